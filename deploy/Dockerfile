# From the project's root: docker build --file deploy/Dockerfile --tag switchyard .
FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json bundle.mjs ./
COPY src src
COPY coordinator coordinator
COPY worker worker
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:20-bookworm-slim
# For native kernels, which need no headers and link to nothing.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc && rm -rf /var/lib/apt/lists/*
ENV SWITCHYARD_CACHE=/cache
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY proto proto
COPY examples examples
RUN mkdir /data /cache && chown 1000:1000 /data /cache
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 7400
ENTRYPOINT ["node", "/app/dist/src/cli/main.js"]
CMD ["coordinator", "--listen=0.0.0.0:7400", "--data=/data"]
