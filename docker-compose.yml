# Redis, a master and workers on one machine. See docs/deployment.md.
name: balise

x-confined: &confined
  user: '1000:1000'
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  logging:
    driver: local

x-image: &image
  <<: *confined
  image: balise:local
  # The init service builds it; a registry's image of that name would be someone else's.
  pull_policy: never
  init: true

x-member: &member
  <<: *image
  working_dir: /data
  tmpfs: [/tmp]
  volumes:
    - data:/data
    - ./examples:/data/examples:ro
    - secrets:/secrets:ro

x-environment: &environment
  REDIS_URL: redis://redis:6379
  REDIS_PASSWORD_FILE: /secrets/redis-password
  BALISE_STORE: /data/bal.db

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 30s

# Trial servers for `balise sync` on the host, each behind its own profile.
x-target: &target
  networks: [targets]
  security_opt: ['no-new-privileges:true']
  logging:
    driver: local
  mem_limit: 1g

services:
  init:
    <<: *image
    build:
      context: .
      dockerfile: deploy/Dockerfile
    command: [node, /app/deploy/make-secrets.mjs, /secrets]
    environment:
      REDIS_PASSWORD: ${REDIS_PASSWORD:-}
      BALISE_TOKEN: ${BALISE_TOKEN:-}
    volumes:
      - secrets:/secrets
    network_mode: none
    mem_limit: 128m

  redis:
    <<: *confined
    image: redis:7.2-alpine
    # Nothing is saved: accepted jobs are in the master's journal, and the rest is computed again.
    command:
      - redis-server
      - /secrets/redis.conf
      - --bind
      - 0.0.0.0
      - --port
      - '6379'
      - --save
      - ''
      - --maxmemory
      - ${REDIS_MAXMEMORY:-2gb}
      - --maxmemory-policy
      - noeviction
    volumes:
      - secrets:/secrets:ro
    depends_on:
      init: { condition: service_completed_successfully }
    healthcheck:
      <<: *health
      test: [CMD-SHELL, 'REDISCLI_AUTH="$$(cat /secrets/redis-password)" redis-cli -p 6379 ping | grep -qx PONG']
    mem_limit: ${REDIS_MEMORY:-3g}
    restart: unless-stopped

  master:
    <<: *member
    command: [balise, master]
    environment:
      <<: *environment
      BALISE_HOST: 0.0.0.0
      BALISE_PORT: '8080'
      BALISE_TOKEN_FILE: /secrets/token
      BALISE_DATA_ROOT: /data
      BALISE_SHUFFLE: ${BALISE_SHUFFLE:-redis}
      BALISE_CONFIG: ${BALISE_CONFIG:-}
      HOOK_URL: ${HOOK_URL:-}
    configs:
      - { source: feeds, target: /balise.yaml }
    ports:
      - 127.0.0.1:${MASTER_PORT:-8080}:8080
    depends_on:
      redis: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, node, /app/deploy/check-health.mjs, '8080']
    mem_limit: ${MASTER_MEMORY:-1g}
    stop_grace_period: 20s
    restart: unless-stopped

  worker:
    <<: *member
    command: [balise, worker, --port, '8081']
    environment:
      <<: *environment
      # The default, a task a core, would outgrow the memory limit on a large machine.
      BALISE_CONCURRENCY: ${BALISE_CONCURRENCY:-1}
    depends_on:
      redis: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, node, /app/deploy/check-health.mjs, '8081']
    deploy:
      replicas: ${WORKERS:-2}
    mem_limit: ${WORKER_MEMORY:-1g}
    stop_grace_period: 2m
    restart: unless-stopped

  # No depends_on, so that submitting a job never recreates or rescales the cluster.
  submit-job:
    <<: *member
    profiles: [client]
    entrypoint: [submit-job]
    environment: *environment
    mem_limit: 512m

  postgis:
    <<: *target
    profiles: [postgis]
    image: postgis/postgis:16-3.4
    # It is not built for ARM, where it runs under emulation.
    platform: linux/amd64
    environment:
      POSTGRES_USER: balise
      POSTGRES_PASSWORD: balise-trial
      POSTGRES_DB: gis
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgis:/var/lib/postgresql/data
    shm_size: 256m

  kafka:
    <<: *target
    profiles: [kafka]
    image: apache/kafka:3.9.0
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      # Reading the cursor joins a group, which one broker can serve only with this.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_HEAP_OPTS: -Xms512m -Xmx512m
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data

  opensearch:
    <<: *target
    profiles: [opensearch]
    image: opensearchproject/opensearch:3.5.0
    environment:
      discovery.type: single-node
      DISABLE_INSTALL_DEMO_CONFIG: 'true'
      DISABLE_SECURITY_PLUGIN: 'true'
      OPENSEARCH_JAVA_OPTS: -Xms1g -Xmx1g
    ports:
      - 127.0.0.1:9200:9200
    volumes:
      - opensearch:/usr/share/opensearch/data
    mem_limit: 2g

  s3:
    <<: *target
    profiles: [s3]
    image: chrislusf/seaweedfs:4.18
    command:
      - server
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.peers=none
      - -master.telemetry=false
      - -master.volumePreallocate=false
      - -s3
      - -s3.ip.bind=0.0.0.0
    environment:
      AWS_ACCESS_KEY_ID: balise
      AWS_SECRET_ACCESS_KEY: balise-trial
    # A folder of /buckets is a bucket. The first check makes it.
    healthcheck:
      <<: *health
      test:
        - CMD-SHELL
        - >-
          curl -fso /dev/null http://127.0.0.1:8333/healthz &&
          { curl -fso /dev/null http://127.0.0.1:8888/buckets/backups/ ||
          curl -fsX POST http://127.0.0.1:8888/buckets/backups/; }
    ports:
      - 127.0.0.1:9000:8333
    volumes:
      - s3:/data

configs:
  feeds:
    file: ./deploy/balise.yaml

networks:
  targets:

volumes:
  data:
  secrets:
  postgis:
  kafka:
  opensearch:
  s3:
