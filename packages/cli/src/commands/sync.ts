import { Option } from 'commander';
import type { SyncOptions, SyncResult } from '#connectors';
import type { CliCommand } from '../command.js';
import { withGroupFilters } from '../profile-flags.js';
import { changeLines } from '../terminal/format.js';

export const sync: CliCommand<SyncOptions, SyncResult> = {
  name: 'sync',
  summary: 'send a database, a topic, a search index or a bucket what it lacks',
  examples: [
    'sync postgres://balise@localhost/gis --table addresses',
    'sync kafka://localhost:9092/addresses --envelope connect',
    'sync opensearch://localhost:9200/addresses --department 29',
    'sync s3://backups/bal.db',
  ],
  define: (command) =>
    withGroupFilters(command)
      .argument('<target-url>', 'postgres://, kafka://, opensearch://, elasticsearch:// or s3://')
      .option('--table <name>', 'the PostgreSQL table (default: addresses)')
      .addOption(
        new Option('--envelope <form>', 'the form of Kafka messages (default: as before, or debezium)').choices([
          'debezium',
          'connect',
          'triplets',
        ]),
      )
      .option('--typed', 'give the PostgreSQL table’s columns the profile’s types')
      .option('--full', 'send the whole table again')
      .option('--dry-run', 'count, and send nothing'),
  options: ([target], flags) => ({ ...flags, target }),
  run: async (options, control) => (await import('#connectors')).sync(options, control),
  lines: (result) => [
    `From ${result.from ?? 'nothing'} to ${result.to ?? 'nothing'}${result.reloaded ? ', as a whole table' : ''}${result.dryRun ? ' (dry run: nothing was sent)' : ''}`,
    ...changeLines(result),
  ],
};
