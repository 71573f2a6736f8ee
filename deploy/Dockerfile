# From the project's root:  docker build -f deploy/Dockerfile -t assembly-line-twin:0.1.0 .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/twin && /opt/twin/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
COPY --from=build /opt/twin /opt/twin
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --home-dir /data twin \
 && install -d -o twin -g twin /data /broker /scrape
# The compiled solver is kept with the data, so that only the first start waits for it.
ENV PATH=/opt/twin/bin:$PATH NUMBA_CACHE_DIR=/data/kernels
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["twin"]
CMD ["--help"]
