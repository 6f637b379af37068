# The image holds Canopy alone, and needs CANOPY_DATABASE_URL. compose.yaml adds a PostgreSQL.
FROM node:22-bookworm-slim AS node

FROM golang:1.26-bookworm AS build
# Node.js builds the console, and npm fetches GraphiQL's files. Neither is in the final image.
COPY --from=node /usr/local /opt/node
ENV PATH=$PATH:/opt/node/bin
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 GOFLAGS=-trimpath web/build.sh /canopy

FROM debian:bookworm-slim
# The certificates are for an identity provider's keys, and curl is for the health check.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --create-home --home-dir /var/lib/canopy canopy
COPY --from=build /canopy /usr/local/bin/canopy
USER 10001
ENV CANOPY_DATA_DIR=/var/lib/canopy CANOPY_LISTEN=:8080 CANOPY_LOG_FORMAT=json
VOLUME /var/lib/canopy
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=30s CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["canopy"]
CMD ["serve"]
