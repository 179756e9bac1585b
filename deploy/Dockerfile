# From the root of a clone: docker build -f deploy/Dockerfile -t taktline:0.1.0 .
FROM python:3.11-slim-bookworm AS base
# Kernels for a generic processor run on any node of the builder's architecture.
ENV PATH=/opt/taktline/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    TAKTLINE_CACHE_DIR=/opt/taktline/cache

FROM base AS build
# For the methods milp, line-relax and cp-sat: --build-arg EXTRAS=[exact]
ARG EXTRAS=""
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY engine engine
COPY client client
COPY service service
RUN python -m venv /opt/taktline \
 && /opt/taktline/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS}"
RUN ["python", "-c", "import taktline; taktline.warm_up(published=True)"]

FROM base
COPY --from=build /opt/taktline /opt/taktline
# Only an SQLite store is ever written, and it goes here.
RUN install -d -o 65532 -g 65532 /data
WORKDIR /data
USER 65532:65532
EXPOSE 50051 8080
ENTRYPOINT ["taktline"]
CMD ["serve", "--host=0.0.0.0"]
