import { afterEach } from '@jest/globals';
import { ClusterClient } from '#cluster/client';
import { date } from './workspace';

const clients: ClusterClient[] = [];
afterEach(() => Promise.all(clients.splice(0).map((client) => client.close())));

/** What `submit-job` uses, in this process, which spares a test the start of one for each request. */
export async function connectClient(url: string) {
  const warnings: string[] = [];
  const client = await ClusterClient.connect(url, (message) => warnings.push(message));
  clients.push(client);
  const submitDay = async (store: string, day: number, source: string) => {
    const options = { store, date: date(day), sources: [source] };
    return (await client.submit('integrate', options, new AbortController().signal)).id;
  };
  const wait = (id: string) => client.wait(id, () => undefined);
  const integrateDay = async (store: string, day: number, source: string) => wait(await submitDay(store, day, source));
  return { client, warnings, submitDay, wait, integrateDay };
}
