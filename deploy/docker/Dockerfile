# From the root of the repository: docker build -f deploy/docker/Dockerfile -t retakt .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /out/retakt ./cmd/agent \
 && mkdir -m 0700 /out/data && mkdir -m 1777 /out/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/retakt /retakt
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/tmp /tmp
COPY config/agent.yaml config/plant.yaml config/operations.csv /etc/retakt/
ENV RETAKT_CONFIG=/etc/retakt/agent.yaml RETAKT_DATA=/data
USER 65532:65532
VOLUME /data
EXPOSE 8080 4222 1883
ENTRYPOINT ["/retakt"]
CMD ["run"]
