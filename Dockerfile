# Any Debian image with Node 20 or later and npm will do.
ARG BASE=docker.io/library/node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /opt/keyward
COPY . .
RUN npm run build \
  && KEYWARD_INSTALLING=1 npm prune --omit=dev --workspaces=false --legacy-peer-deps --no-audit --no-fund \
  && rm -rf node_modules/@next/swc-*

FROM ${BASE}
RUN useradd --uid 10001 --home-dir /data --no-create-home keyward \
  && install -d -o keyward -g keyward -m 0700 /data \
  && ln -s /opt/keyward/bin/keyward.mjs /usr/local/bin/keyward
COPY --from=build /opt/keyward /opt/keyward
ENV PATH=/opt/keyward/node_modules/.bin:$PATH HOST=0.0.0.0 PORT=3000 KEYWARD_DATA_DIR=/data
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/health`).then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["/opt/keyward/deploy/container-entry.sh"]
CMD ["serve"]
