import type { Sink } from './sink';

/** Each is loaded on first use. */
const SINKS = {
  mirror: async () => (await import('./mirror/index.js')).mirror,
  csv: async () => (await import('./convert/text.js')).csv,
  tsv: async () => (await import('./convert/text.js')).tsv,
  jsonl: async () => (await import('./convert/text.js')).jsonl,
  parquet: async () => (await import('./convert/parquet.js')).parquet,
} satisfies Record<string, () => Promise<Sink>>;

/** The sink of a plan that names none gives the upload back with columns added. */
export function loadSink(name: string = 'mirror'): Promise<Sink> {
  return SINKS[name as keyof typeof SINKS]();
}
