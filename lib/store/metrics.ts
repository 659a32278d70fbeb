import type { TableClient, TransactionAction } from '@azure/data-tables';
import { digest } from '../base/digest';
import { FORMAT_VERSION } from './format';
import { toKey } from './keys';
import { deleteWhere, rowsOf, submit } from './table';

export interface MetricRow {
  kind: 'trial' | 'test' | 'scoring' | 'labels';
  version: number;
  target: string;
  /** Which of the target's models. */
  model: string;
  metric: string;
  value: number;
  /** For a trial: its grid point as JSON, and where it ran. */
  params?: string;
  candidate?: number;
  round?: number;
  fold?: number;
  /** For a scoring: container/path. */
  input?: string;
  /** For later labels: when the predictions were served. Absent for all days together. */
  day?: string;
}

/** The table `metrics`: one number a row, a partition for each model name. Writing the same rows again changes nothing. */
export class MetricsTable {
  constructor(private readonly client: TableClient) {}

  async write(name: string, source: { runId?: string; scoringId?: string }, rows: MetricRow[]): Promise<void> {
    const actions = rows
      .filter(({ value }) => Number.isFinite(value))
      .map(({ value, ...labels }): TransactionAction => {
        const rowKey = [
          labels.kind,
          ...Object.values(source),
          toKey(labels.target),
          labels.metric,
          digest(labels),
        ].join('.');
        // Untyped, a whole number would be stored as an Int32.
        const typed = { value: String(value), type: 'Double' };
        return [
          'upsert',
          {
            partitionKey: toKey(name),
            rowKey,
            formatVersion: FORMAT_VERSION,
            name,
            ...source,
            ...labels,
            value: typed,
          },
          'Replace',
        ];
      });
    await submit(this.client, actions);
  }

  async remove(name: string, source: { runId: string } | { scoringId: string }): Promise<void> {
    const kinds =
      'runId' in source ? [`trial.${source.runId}`, `test.${source.runId}`] : [`scoring.${source.scoringId}`];
    for (const kind of kinds) await deleteWhere(this.client, rowsOf(toKey(name), kind));
  }

  /** A key that was served again has moved to a later day, so the old rows go first. */
  async replaceLabelled(name: string, rows: MetricRow[]): Promise<void> {
    await deleteWhere(this.client, rowsOf(toKey(name), 'labels'));
    await this.write(name, {}, rows);
  }

  removeModel(name: string): Promise<void> {
    return deleteWhere(this.client, `PartitionKey eq '${toKey(name)}'`);
  }
}
