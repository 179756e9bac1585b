# Everything on one machine, to try it out: docker compose -f deploy/compose.yaml up --build
# Nothing here asks who you are, so every port is published on loopback alone.
name: taktline

services:
  taktline:
    build: {context: .., dockerfile: deploy/Dockerfile}
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 25s
    environment:
      TAKTLINE_STORE: postgresql://taktline@postgres/taktline
      TAKTLINE_STORE_PASSWORD: ${POSTGRES_PASSWORD:-taktline}
      TAKTLINE_KAFKA: kafka:19092
      TAKTLINE_ALLOW_UNAUTHENTICATED: "true"
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    depends_on: [postgres, kafka]

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: taktline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-taktline}
    volumes: ["postgres:/var/lib/postgresql/data"]

  kafka:
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_NUM_PARTITIONS: "6"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]

  prometheus:
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./chart/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/taktline.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./compose/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./chart/files/dashboard.json:/etc/grafana/taktline.json:ro

volumes:
  postgres:
  kafka:
