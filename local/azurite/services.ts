// Azurite has no public API. These are the parts that its own servers are assembled from, in the pinned version.
// scripts/build/packages.mjs bundles the same ones.
import type { RequestListener } from 'node:http';
import { createRequire } from 'node:module';
import type { Extents } from './extents';
import type { Database } from './snapshots';

export const ACCOUNT = 'devstoreaccount1';
export const SERVICES = ['blob', 'queue', 'table'] as const;
export type Service = (typeof SERVICES)[number];

interface MetadataStore {
  db: Database & { getCollection(name: string): { findOne(query: object): unknown } };
  init(): Promise<void>;
}

const load = createRequire(__filename);

function build<Part>(file: string, ...settings: unknown[]): Part {
  const { default: Class } = load(`azurite/dist/src/${file}`) as { default: new (...settings: unknown[]) => Part };
  return new Class(...settings);
}

/** Azurite's three services. Their metadata is in memory, for the caller to restore before `start` and to save. */
export function loadServices(
  key: string,
  extents: Extents,
): { databases: Database[]; start(): Promise<Record<Service, RequestListener>> } {
  const store = (file: string): MetadataStore => build(file, '', true);
  const blobs = store('blob/persistence/LokiBlobMetadataStore');
  const queues = store('queue/persistence/LokiQueueMetadataStore');
  const tables = store('table/persistence/LokiTableMetadataStore');
  const stores = [blobs, queues, tables];

  const account = { name: ACCOUNT, key1: Buffer.from(key, 'base64') };
  const accounts = { getAccount: (name: string) => (name === ACCOUNT ? account : undefined) };
  const [noAccessLog, strict, anyApiVersion] = [[false, undefined], false, true] as const;
  const listener = (file: string, ...settings: unknown[]): RequestListener =>
    build<{ createRequestListener(): RequestListener }>(file, ...settings).createRequestListener();

  return {
    databases: stores.map(({ db }) => db),
    async start() {
      await Promise.all(stores.map((metadata) => metadata.init()));
      findBlobsByName(blobs);
      const common = [accounts, ...noAccessLog];
      return {
        blob: listener('blob/BlobRequestListenerFactory', blobs, extents, ...common, strict, anyApiVersion),
        queue: listener('queue/QueueRequestListenerFactory', queues, extents, ...common, anyApiVersion),
        table: listener('table/TableRequestListenerFactory', tables, ...common, anyApiVersion),
      };
    },
  };
}

/** LokiJS uses the index of a query's first key only. Azurite puts the account there, and so scans every blob. */
function findBlobsByName({ db }: MetadataStore): void {
  const collection = db.getCollection('$BLOBS_COLLECTION$');
  const findOne = collection.findOne.bind(collection);
  collection.findOne = (query) => findOne('name' in query ? Object.assign({ name: query.name }, query) : query);
}
