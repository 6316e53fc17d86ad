FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
COPY codegen/package.json codegen/
RUN npm ci --include=dev --ignore-scripts
COPY . .
# The image holds what the package holds, with the dependencies of the lock file.
RUN npm pack \
  && mkdir /app \
  && tar -xzf isodiag-*.tgz -C /app --strip-components=1 \
  && npm ci --omit=dev --workspaces=false --ignore-scripts \
  && mv node_modules /app/

FROM node:24-bookworm-slim
RUN apt-get update \
  && apt-get install -y --no-install-recommends redis-server libopenblas0-pthread libfftw3-double3 tini \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node /data
COPY --from=build /app /app
RUN chmod 755 /app/dist/bin/isodiag.js && ln -s /app/dist/bin/isodiag.js /usr/local/bin/isodiag

# With this HOST the service starts only if it is given API_KEYS, or ALLOW_UNAUTHENTICATED=true.
ENV NODE_ENV=production HOST=0.0.0.0 DATA_DIR=/data HEALTH_FILE=/tmp/isodiag-health
# The user `node`, by number, so that an orchestrator can tell that it is not root.
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=10s --start-period=60s CMD find "$HEALTH_FILE" -newermt '-10 seconds' | grep -q .
ENTRYPOINT ["tini", "--", "isodiag"]
CMD ["serve"]
