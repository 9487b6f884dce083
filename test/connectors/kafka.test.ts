import { execFileSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { afterAll, afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import Broker from 'kafkajs/src/broker/index.js';
import Cluster from 'kafkajs/src/cluster/index.js';
import errors from 'kafkajs/src/errors.js';
import protocolErrors from 'kafkajs/src/protocol/error.js';
import { sync } from '#connectors';
import { add } from '../support/engine';
import { describeWith, program } from '../support/servers';
import { SECRET, startKafka } from '../support/services.js';
import { syncContract } from '../support/sync-contract';
import { workspace } from '../support/workspace';
import { payloadOf } from './kafka-connect';

describeWith('kcat')('Kafka', () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  const url = (topic: string) => `kafka://${kafka.broker}/${topic}`;
  beforeAll(async () => {
    kafka = await startKafka(program('kcat'));
  });
  afterAll(() => kafka.stop());
  afterEach(() => void jest.restoreAllMocks());

  syncContract({
    options: (name) => ({ target: url(name) }),
    read: async (name) =>
      [...new Map(kafka.read(name).map(({ key, value }) => [key, value.after])).values()].filter((row) => row !== null),
    unreachable: (port) => ({ target: `kafka://me:${SECRET}@127.0.0.1:${port}/topic?ssl=true` }),
    isMidway: (name) =>
      !/offset \d{1,2}$/m.test(
        execFileSync(program('kcat'), ['-b', kafka.broker, '-Q', '-t', `${name}:0:-1`], {
          encoding: 'utf8',
          stdio: 'pipe',
        }),
      ),
    runs: 2,
  });

  test('a table that is sent a second time has new ids, or consumers would drop it', async () => {
    const space = workspace();
    await add(space, 1, 'id\na\n');
    for (const full of [false, true]) await sync({ store: space.store, target: url('twice'), full });
    expect(new Set(kafka.read('twice').map(({ value }) => value.source.event_id)).size).toBe(2);
  });

  test('a sync sets no timer with a negative delay, of which Node 24 would warn', async () => {
    const space = workspace();
    await add(space, 1, 'id\na\n');
    const timers = jest.spyOn(globalThis, 'setTimeout');
    await sync({ store: space.store, target: url('quiet') });
    expect(timers).toHaveBeenCalled();
    expect(timers.mock.calls.filter(([, delay]) => delay! < 0)).toEqual([]);
  });

  // The mock cluster cannot be made to move a leader from outside, so the client is shown a second broker that gives up.
  test('no message is lost when a partition moves to a broker that has already answered', async () => {
    const NOT_LEADER = 6;
    const { findBroker, findLeaderForPartitions } = Cluster.prototype;
    let [moved, isSending, isLeaving] = [false, false, false];
    const { produce } = Broker.prototype;
    const broker = new EventEmitter();
    const hasAnswered = once(broker, 'answer');
    jest.spyOn(Broker.prototype, 'produce').mockImplementation(function (request) {
      isSending = true;
      return produce.call(this, request).finally(() => isLeaving && broker.emit('answer'));
    });
    const leaving = {
      nodeId: 99,
      async produce() {
        isLeaving = true;
        await hasAnswered;
        moved = true;
        throw protocolErrors.createErrorFromCode(NOT_LEADER);
      },
    };
    jest.spyOn(Cluster.prototype, 'findBroker').mockImplementation(function (wanted) {
      return Number(wanted.nodeId) === leaving.nodeId ? leaving : findBroker.call(this, wanted);
    });
    jest.spyOn(Cluster.prototype, 'findLeaderForPartitions').mockImplementation(function (topic, partitions) {
      if (moved || topic !== 'moving' || !isSending) return findLeaderForPartitions.call(this, topic, partitions);
      const [first, ...others] = partitions;
      return { ...findLeaderForPartitions.call(this, topic, others), [leaving.nodeId]: [Number(first)] };
    });
    const space = workspace();
    const ids = Array.from({ length: 40 }, (_, i) => `k${10 + i}`);
    await add(space, 1, `id\n${ids.join('\n')}\n`);
    await sync({ store: space.store, target: url('moving') });
    expect(moved).toBe(true);
    expect([...new Set(kafka.read('moving').map(({ key }) => key))].sort()).toEqual(ids);
  });

  test('both envelopes carry real updates and deletes, under ids that are the same when sent again', async () => {
    const space = workspace();
    const send = () =>
      Promise.all(
        [['one'], ['two'], ['three', 'triplets'] as const].map(([topic, envelope]) =>
          sync({ store: space.store, target: url(topic), envelope }),
        ),
      );
    await add(space, 1, 'id;v\na;1\nb;2\n');
    await send();
    await add(space, 2, 'id;v\na;\nc;3\n');
    await send();
    const [one, two, three] = ['one', 'two', 'three'].map((topic) =>
      kafka
        .read(topic)
        .sort((a, b) => a.key.localeCompare(b.key))
        .map(({ value }) => value),
    );
    expect(one.map(({ op, before, after }) => [op, before?.v, after?.v])).toEqual([
      ['r', undefined, '1'],
      ['u', '1', null],
      ['r', undefined, '2'],
      ['d', '2', undefined],
      ['c', undefined, '3'],
    ]);
    const ids = one.map(({ source }) => source.event_id);
    expect(two.map(({ source }) => source.event_id)).toEqual(ids);
    expect(new Set(ids).size).toBe(5);
    expect(three[1]).toEqual({
      eventHeader: {
        eventIdentifier: ids[1],
        eventType: 'Balise-Change',
        majorSchemaVersion: 1,
        minorSchemaVersion: 0,
        eventDateTime: expect.stringMatching(/T\d\d:\d\d:\d\d[+-]\d{4}$/),
      },
      keys: [{ keyField: 'id', keyValue: 'a' }],
      payload: { id: { operation: 'UPDATE', oldValue: 'a', newValue: 'a' }, v: { operation: 'UPDATE', oldValue: '1' } },
    });
    expect(three[3].payload.v).toEqual({ operation: 'DELETE', oldValue: '2' });
  });

  test('the connect envelope has schemas, a struct for a key, and tombstones, and keeps its topic to itself', async () => {
    const space = workspace();
    const options = { store: space.store, target: url('1-bal.fr') };
    await add(space, 1, 'id;v\na;1\nb;2\n');
    await sync({ ...options, envelope: 'connect' });
    await add(space, 2, 'id;v;côté\na;;x\nc;3;\n');
    await Promise.all([
      // The topic remembers its envelope.
      sync(options),
      expect(sync({ ...options, envelope: 'debezium' })).rejects.toMatchObject({ code: 'TARGET_REFUSED' }),
    ]);
    const messages = kafka.read('1-bal.fr').sort((a, b) => a.key.localeCompare(b.key));
    // These bytes choose the partition, so no version may change them.
    expect(messages[0].key).toBe(
      '{"schema":{"type":"struct","optional":false,"name":"balise._1_bal_fr.Key","fields":[{"type":"string","optional":false,"field":"id"}]},"payload":{"id":"a"}}',
    );
    expect(new Set(messages.map(({ key }) => key)).size).toBe(3);
    const events = messages.map(({ value }) => value && payloadOf(value, 'balise._1_bal_fr.Envelope'));
    expect(events).toMatchObject([
      { op: 'r', before: null, after: { id: 'a', v: '1' }, source: { snapshot: 'true', table: '1-bal.fr' } },
      { op: 'u', before: { v: '1', côté: null }, after: { v: null, côté: 'x' }, source: { snapshot: 'false' } },
      { op: 'r' },
      { op: 'd', before: { id: 'b' }, after: null },
      null,
      { op: 'c', before: null, after: { id: 'c' } },
    ]);
    const sizes = ['-b', kafka.broker, '-C', '-t', '1-bal.fr', '-e', '-q', '-X', 'fetch.wait.max.ms=10', '-f', '%S\n'];
    expect(execFileSync(program('kcat'), sizes, { encoding: 'utf8' }).split('\n')).toContain('-1');
  });

  test('a connect key has a field for each column of the key, and one for the ordinal', async () => {
    const space = workspace();
    await add(space, 1, 'a;b;v\nx;;1\nx;;2\n', { key: ['a', 'b'], duplicates: 'keep' });
    await sync({ store: space.store, target: url('parts'), envelope: 'connect' });
    const keys = kafka.read('parts').map(({ key }) => key);
    expect(keys.sort().map((key) => payloadOf(JSON.parse(key), 'balise.parts.Key'))).toEqual([
      { a: 'x', b: '', balise_ordinal: 1 },
      { a: 'x', b: '', balise_ordinal: 2 },
    ]);
  });

  /**
   * The mock cluster creates any topic that is asked about, and has no controller. So the client is shown a cluster that
   * lacks the topics at first, is slow to hear of a new one, and has somebody else's partition offline.
   */
  async function syncToNewCluster(topic: string, { refusal = 0, policy = '', onDemand = true } = {}) {
    const [UNKNOWN_TOPIC, NO_LEADER] = [3, 5];
    const cursor = `${topic}.balise-cursor`;
    const unknownFor = { [topic]: 1, [cursor]: policy ? 0 : Infinity };
    const { metadata } = Broker.prototype;
    jest.spyOn(Broker.prototype, 'metadata').mockImplementation(async function (topics = []) {
      if (topics.length === 0) throw protocolErrors.createErrorFromCode(NO_LEADER);
      if (topics.includes(cursor) && refusal && this.allowAutoTopicCreation) {
        if (!onDemand) throw protocolErrors.createErrorFromCode(refusal);
        unknownFor[cursor] = 0;
      }
      if (topics.some((name) => unknownFor[name]-- > 0)) throw protocolErrors.createErrorFromCode(UNKNOWN_TOPIC);
      return metadata.call(this, topics);
    });
    const controller = {
      metadata: () => Promise.reject(protocolErrors.createErrorFromCode(UNKNOWN_TOPIC)),
      describeConfigs: async () => ({ resources: [{ configEntries: [{ configValue: policy }] }] }),
      async createTopics() {
        if (refusal)
          throw new errors.KafkaJSAggregateError('Topic creation errors', [
            new errors.KafkaJSCreateTopicError(protocolErrors.createErrorFromCode(refusal), cursor),
          ]);
        unknownFor[cursor] = 1;
      },
    };
    jest.spyOn(Cluster.prototype, 'findControllerBroker').mockResolvedValue(controller);
    const space = workspace();
    await add(space, 1, 'id\na\n');
    return sync({ store: space.store, target: url(topic) });
  }

  test('neither another topic’s offline partition nor lagging metadata troubles a sync, whose batches are gzipped', async () => {
    const GZIP = 1;
    const produce = jest.spyOn(Broker.prototype, 'produce');
    expect(await syncToNewCluster('lagging')).toMatchObject({ inserts: 1, warnings: [] });
    expect(produce.mock.calls.map(([{ compression }]) => compression)).toEqual([GZIP, GZIP, GZIP]);
  });

  test.each([
    ['compact', []],
    ['delete', [expect.stringContaining('with cleanup.policy=delete')]],
  ])('a cursor’s topic made by hand with the policy %s is judged by it', async (policy, warnings) => {
    expect(await syncToNewCluster(`policy-${policy}`, { policy })).toMatchObject({ warnings });
  });

  test('a refusal to create the cursor’s topic gives its cause, as a warning', async () => {
    const { warnings } = await syncToNewCluster('refused', { refusal: 44 });
    expect(warnings).toEqual([expect.stringContaining('POLICY_VIOLATION')]);
  });

  test('or in the error, if the cursor cannot be written', async () => {
    await expect(syncToNewCluster('denied', { refusal: 29, onDemand: false })).rejects.toThrow(
      /denied.balise-cursor .* it could not be created: .*TOPIC_AUTHORIZATION_FAILED/,
    );
  });
});
