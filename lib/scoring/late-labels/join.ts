// Joins labels to served predictions, by a partitioned hash join:
//   1. Both sides are spread over buckets on disk by the hash of the key.
//   2. One bucket at a time is joined in memory, and leaves only tallies, which merge.
// A key's last label counts, against the last prediction that each version served for it.
import { memberOf } from '../../base/objects';
import { temporaryFolder } from '../../data/temporary-files';
import { mergeTallies, metricsOf, type Tally } from '../../mllib/evaluation/tally';
import { taskOf } from '../../tasks';
import type { TargetSpec } from '../types';
import { Buckets } from './buckets';
import type { Labels } from './read-labels';
import { outcomesOf, type Served } from './served';

/** Of gzipped lines, which take some thirty times as much while they are joined. */
const BUCKET_BYTES = 2 ** 20;

export interface Side<Origin> {
  origins: Origin[];
  bytes: number;
  /** Whole lines, with the position of their origin; the oldest first. */
  texts: AsyncIterable<[origin: number, text: string]>;
}

export interface ServedOrigin {
  version: number;
  day: string;
  targets: TargetSpec[];
}

export type MetricsByTarget = Record<string, Record<string, number>>;

export interface Quality {
  version: number;
  day?: string;
  rows: number;
  metrics: MetricsByTarget;
}

export interface Joined {
  /** Of the file that was just sent: its distinct keys, those of them that were served, and its metrics. */
  sent: { keys: number; matched: number; versions: Quality[] };
  /** Of all label files. */
  versions: Quality[];
  days: Quality[];
}

export async function joinLabels(
  labels: Side<{ isSent: boolean }>,
  served: Side<ServedOrigin>,
  bucketBytes: number = BUCKET_BYTES,
): Promise<Joined> {
  const count = Math.ceil((labels.bytes + served.bytes + 1) / bucketBytes);
  const folder = temporaryFolder();
  try {
    const [left, right] = ['labels', 'served'].map((name) => new Buckets(folder.path, name, count));
    for await (const [origin, text] of labels.texts) left.add(origin, text);
    for await (const [origin, text] of served.texts) right.add(origin, text);

    const [ofSent, ofVersions, ofDays] = [new Groups(false), new Groups(false), new Groups(true)];
    let [keys, matched] = [0, 0];
    for (let bucket = 0; bucket < count; bucket++) {
      const rows = new Map<string, { all: Labels; sent?: Labels; served: { origin: ServedOrigin; json: string }[] }>();
      for (const { origin, key, json } of left.read(bucket)) {
        const row = rows.get(key) ?? { all: {}, served: [] };
        const own = JSON.parse(json) as Labels;
        row.all = { ...row.all, ...own };
        if (labels.origins[origin].isSent) row.sent = { ...row.sent, ...own };
        rows.set(key, row);
      }
      for (const { origin: at, key, json } of right.read(bucket)) {
        const [row, origin] = [rows.get(key), served.origins[at]];
        if (row) row.served = [...row.served.filter((old) => old.origin.version !== origin.version), { origin, json }];
      }
      for (const row of rows.values()) {
        if (row.sent) keys++;
        if (row.sent && row.served.length > 0) matched++;
        for (const { origin, json } of row.served) {
          const predictions = JSON.parse(json) as Served[];
          if (row.sent) ofSent.add(origin, predictions, row.sent);
          ofVersions.add(origin, predictions, row.all);
          ofDays.add(origin, predictions, row.all);
        }
      }
      for (const groups of [ofSent, ofVersions, ofDays]) groups.tally();
    }
    return {
      sent: { keys, matched, versions: ofSent.quality() },
      versions: ofVersions.quality(),
      days: ofDays.quality(),
    };
  } finally {
    folder.remove();
  }
}

interface Group {
  origin: ServedOrigin;
  rows: number;
  targets: { indexOf?: Map<string, number>; served: Served[]; labels: number[]; tallies: Tally[] }[];
}

/** The joined rows of each version, or of each version and day. */
class Groups {
  private readonly groups = new Map<string | number, Group>();

  constructor(private readonly byDay: boolean) {}

  add(origin: ServedOrigin, predictions: readonly Served[], labels: Labels): void {
    const group = this.groupOf(origin);
    group.rows++;
    origin.targets.forEach(({ name }, at) => {
      const [target, value] = [group.targets[at], memberOf(labels, name) as Labels[string]];
      const label = value == null ? undefined : target.indexOf ? target.indexOf.get(String(value)) : Number(value);
      if (label === undefined) return;
      target.served.push(predictions[at]);
      target.labels.push(label);
    });
  }

  /** Lets go of the rows. Tallies merge like a binary counter, so that few are held and little is copied. */
  tally(): void {
    for (const { origin, targets } of this.groups.values()) {
      targets.forEach(({ served, labels, tallies }, at) => {
        const target = origin.targets[at];
        let tally = served.length > 0 && taskOf(target).tally?.(target, outcomesOf(served.splice(0), labels.splice(0)));
        if (!tally) return;
        while (tallies.length > 0 && tallies[tallies.length - 1].rows < 2 * tally.rows)
          tally = mergeTallies([tallies.pop() as Tally, tally]);
        tallies.push(tally);
      });
    }
  }

  quality(): Quality[] {
    return [...this.groups.values()]
      .sort(({ origin: a }, { origin: b }) => a.version - b.version || a.day.localeCompare(b.day))
      .map(({ origin, rows, targets }) => {
        const metrics = targets.flatMap(({ tallies }, at) =>
          tallies.length > 0 ? [[origin.targets[at].name, metricsOf(mergeTallies(tallies))] as const] : [],
        );
        return {
          version: origin.version,
          day: this.byDay ? origin.day : undefined,
          rows,
          metrics: Object.fromEntries(metrics),
        };
      });
  }

  private groupOf(origin: ServedOrigin): Group {
    const id = this.byDay ? `${origin.version} ${origin.day}` : origin.version;
    const known = this.groups.get(id);
    if (known) return known;
    const targets = origin.targets.map(({ classes }) => ({
      indexOf: classes && new Map(classes.map(({ value }, index) => [String(value), index])),
      served: [],
      labels: [],
      tallies: [],
    }));
    const group = { origin, rows: 0, targets };
    this.groups.set(id, group);
    return group;
  }
}
