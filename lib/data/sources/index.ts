import type { SourceFile } from '../types';
import { databases } from './database';
import { deltaTables } from './delta';
import { plainFiles } from './files';
import type { Dataset, DataSource, FileStore } from './source';

/** The first that finds a table at a location reads it. */
const SOURCES: readonly DataSource[] = [deltaTables, plainFiles, databases];

export async function findDataset(store: FileStore, location: string, etag?: string): Promise<Dataset | undefined> {
  for (const source of SOURCES) {
    const dataset = await source.find(store, location, etag);
    if (dataset) return { source: source.name, ...dataset };
  }
  return undefined;
}

export async function openDataset(store: FileStore, dataset: Dataset): Promise<SourceFile[]> {
  return (SOURCES.find(({ name }) => name === dataset.source) ?? plainFiles).open(store, dataset);
}
