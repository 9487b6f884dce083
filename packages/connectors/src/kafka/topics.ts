import kafkajs, { type Admin } from 'kafkajs';
import { messageOf, type Finding } from '#core';

const COMPACTED = [
  { name: 'cleanup.policy', value: 'compact' },
  // A broker may default to a codec that kafkajs cannot read.
  { name: 'compression.type', value: 'producer' },
];

/** The name of the protocol's error, if that is what this is. */
function typeOf(error: unknown): string | undefined {
  return (error as { type?: string } | null)?.type;
}

/** kafkajs wraps the broker's refusals in an error that says only that there were some. */
function causeOf(error: unknown): string {
  const { errors } = (error ?? {}) as { errors?: unknown[] };
  if (errors !== undefined) return errors.map(causeOf).join('; ');
  const type = typeOf(error);
  return type === undefined ? messageOf(error) : `${messageOf(error)} (${type})`;
}

/** Asks about this topic alone: kafkajs fails a listing of them all if any has a partition offline. */
export async function topicExists(admin: Admin, topic: string): Promise<boolean> {
  try {
    await admin.fetchTopicMetadata({ topics: [topic] });
    return true;
  } catch (error) {
    if (typeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION') return false;
    throw error;
  }
}

async function cleanupPolicyOf(admin: Admin, topic: string): Promise<string | undefined> {
  const { resources } = await admin.describeConfigs({
    resources: [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic, configNames: ['cleanup.policy'] }],
    includeSynonyms: false,
  });
  return resources.at(0)?.configEntries.at(0)?.configValue;
}

/** Makes `topic` unless it is there. Gives null if it is compacted, or else why it may not be. `beside` must exist. */
export async function ensureCompacted(admin: Admin, topic: string, beside: string): Promise<Finding | null> {
  let wasThere = false;
  try {
    // kafkajs finds the controller by asking about the topics that it has used, or about all if it has used none.
    await admin.fetchTopicOffsets(beside);
    // Its wait for a leader fails on a broker that has yet to hear of the topic. The first send waits instead.
    const creation = { topics: [{ topic, numPartitions: 1, configEntries: COMPACTED }], waitForLeaders: false };
    if (!(await topicExists(admin, topic)) && (await admin.createTopics(creation))) return null;
    wasThere = true;
    const policy = await cleanupPolicyOf(admin, topic);
    return policy === 'compact' ? null : { code: 'cursor-topic-not-compacted', topic, policy: policy ?? '' };
  } catch (error) {
    return { code: wasThere ? 'cursor-topic-unreadable' : 'cursor-topic-not-created', topic, error: causeOf(error) };
  }
}
