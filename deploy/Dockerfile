# From the repository's root: docker build -f deploy/Dockerfile -t gridsizer:1.0.0 .
FROM python:3.11-slim AS build
COPY deploy/requirements.txt pyproject.toml README.md LICENSE /src/
COPY client /src/client
COPY server /src/server
RUN python -m venv --without-pip /opt/venv \
 && pip --python /opt/venv/bin/python install --no-cache-dir --no-deps -r /src/requirements.txt /src

FROM python:3.11-slim
COPY --from=build /opt/venv /opt/venv
COPY --chmod=755 deploy/entrypoint.sh /usr/local/bin/entrypoint.sh
ENV PATH=/opt/venv/bin:$PATH PRECOMPILED_KERNELS=/opt/kernels NUMBA_CACHE_DIR=/tmp/kernels XDG_CACHE_HOME=/tmp/cache
RUN entrypoint.sh precompile
USER 10001:10001
EXPOSE 50051
ENTRYPOINT ["entrypoint.sh"]
CMD ["serve", "--listen", "0.0.0.0:50051"]
