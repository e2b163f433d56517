# docker build -t doorward:0.1.0 .
# docker build -t doorward-charts:0.1.0 --target charts .
FROM node:26.15.1-trixie-slim AS base
WORKDIR /app

FROM base AS build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY dev/build.mjs dev/
COPY proto proto
COPY src src
RUN node dev/build.mjs

FROM base AS dependencies
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund

# The files belong to root, so the process cannot change them.
FROM base AS runtime
ENV NODE_ENV=production
COPY --from=dependencies /app/node_modules node_modules
COPY package.json ./
# A number, because Kubernetes cannot tell whether a name is root.
USER 1000:1000

FROM runtime AS charts
COPY examples/charts examples/charts
ENTRYPOINT ["node", "/app/examples/charts/server.mjs"]

FROM runtime AS doorward
COPY proto proto
COPY sql sql
COPY envoy envoy
COPY proxies proxies
COPY policy.schema.json LICENSE ./
COPY --from=build /app/dist dist
EXPOSE 9191 9192 9193
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["--help"]
