# From the repository's root: docker build -f deploy/Dockerfile -t splined .
FROM golang:1.26 AS build
WORKDIR /source
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/bin/ ./cmd/... && mkdir /out/data /out/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/bin/ /usr/local/bin/
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/tmp /tmp
USER 65532:65532
# The server refuses this address until it is given TLS and authentication.
ENV SPLINED_LISTEN=:7447 SPLINED_DATA_DIR=/data
VOLUME /data
EXPOSE 7447
ENTRYPOINT ["/usr/local/bin/splined"]
