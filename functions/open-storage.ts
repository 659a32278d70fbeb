import type { Storage } from '../lib/store';

let opening: Promise<Storage> | undefined;

/** Loaded on first use, since a process that only runs activities needs the SDKs in its worker thread alone. */
export function openStorage(): Promise<Storage> {
  return (opening ??= open().catch((error: unknown) => {
    opening = undefined;
    throw error;
  }));
}

async function open(): Promise<Storage> {
  const storage = new (await import('../lib/store/index.js')).Storage(process.env);
  await storage.createAll();
  return storage;
}
