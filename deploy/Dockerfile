# Build from the repository's root: docker build -f deploy/Dockerfile -t balise:local .
# Debian rather than Alpine, for the native modules' glibc builds.
FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY .npmrc package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig*.json ./
COPY scripts/build*.mjs scripts/
COPY packages packages
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
ENV NODE_ENV=production
RUN apt-get update && apt-get install -y --no-install-recommends tini && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/packages /app/packages
COPY package.json LICENSE /app/
COPY deploy/*.mjs /app/deploy/
# A new volume takes the owner of the folder that it is mounted on.
RUN install -d -o 1000 -g 1000 /data /secrets \
  && ln -s /app/packages/cli/dist/balise.js /usr/local/bin/balise \
  && ln -s /app/packages/cli/dist/submit-job.js /usr/local/bin/submit-job
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
EXPOSE 8080
# As PID 1, a process ignores the SIGKILL that it sends itself, which is how a worker ends a hung task.
# With -s, tini also works under another init, such as Compose's.
ENTRYPOINT ["tini", "-s", "--"]
CMD ["balise", "--help"]
