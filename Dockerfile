FROM golang:1.26 AS build
# go.mod may ask for a later patch release than the image has.
ENV GOTOOLCHAIN=auto CGO_ENABLED=0
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -ldflags='-s -w' -o /out/keyward ./cmd/keyward \
 && install -d -m 700 -o 65532 -g 65532 /image/data /image/backups \
 && install -d -m 1777 /image/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /image/ /
COPY --from=build /out/keyward /usr/bin/keyward
USER 65532:65532
ENV KEYWARD_LISTEN=:8080 KEYWARD_GATEWAY_LISTEN=:8081 KEYWARD_DATA=/data
VOLUME /data
EXPOSE 8080 8081
ENTRYPOINT ["/usr/bin/keyward"]
CMD ["serve"]
