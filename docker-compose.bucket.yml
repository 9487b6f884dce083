# Laid over docker-compose.yml, this keeps the stores and the master's journal in an S3 bucket. The workers then share
# no data volume with the master. See docs/deployment.md.

x-bucket: &bucket
  AWS_ENDPOINT_URL: http://bucket:8333
  AWS_SHARED_CREDENTIALS_FILE: /secrets/s3-credentials
  AWS_EC2_METADATA_DISABLED: 'true'
  BALISE_STORE: s3://balise/bal.db

services:
  bucket:
    image: chrislusf/seaweedfs:4.18
    # Only the S3 gateway asks for a key, so the other parts listen inside the container alone.
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.peers=none
      - -master.telemetry=false
      - -master.volumePreallocate=false
      - -master.volumeSizeLimitMB=1024
      - -master.port=9333
      - -volume.port=9340
      - -volume.max=0
      - -filer.port=8888
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port=8333
      - -s3.port.iceberg=0
      - -s3.config=/secrets/s3-server.json
    volumes:
      - bucket:/data
      - secrets:/secrets:ro
    depends_on:
      init: { condition: service_completed_successfully }
    # A folder of /buckets is a bucket. The first check makes it.
    healthcheck:
      test:
        - CMD-SHELL
        - >-
          curl -fso /dev/null http://127.0.0.1:8333/healthz &&
          { curl -fso /dev/null http://127.0.0.1:8888/buckets/balise/ ||
          curl -fsX POST http://127.0.0.1:8888/buckets/balise/; }
      interval: 5s
      timeout: 5s
      retries: 5
      start_period: 30s
    init: true
    security_opt: ['no-new-privileges:true']
    logging:
      driver: local
    mem_limit: 2g
    stop_grace_period: 1m
    restart: unless-stopped

  # Its /data is now its own: a place for the dumps that you copy in, and for outputs.
  master:
    environment:
      <<: *bucket
      BALISE_STATE_DIR: s3://balise/master
    # Temporary files can be as large as a dump, and in a tmpfs they would count as memory.
    tmpfs: !reset []
    volumes:
      - /tmp
    depends_on:
      bucket: { condition: service_healthy }

  worker:
    environment: *bucket
    working_dir: /tmp
    tmpfs: !reset []
    volumes: !override
      - /tmp
      - secrets:/secrets:ro
    depends_on:
      bucket: { condition: service_healthy }

  submit-job:
    environment:
      BALISE_STORE: s3://balise/bal.db

volumes:
  bucket:
