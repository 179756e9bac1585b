"""Importing this loads the service and its kernels. Only the process that `forking` forks from does."""

import gc

import taktline
import taktline_service.server  # noqa: F401

taktline.warm_up()
gc.freeze()  # or a fork's collector would look through all of it, and so copy its pages
