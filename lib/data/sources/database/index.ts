import type { Dataset, DataSource } from '../source';

/** The rows of a table or a query, once they have been staged as Parquet. */
export interface StagedDataset extends Dataset {
  /** What messages call it. */
  label: string;
}

export const databases: DataSource = {
  name: 'database',
  // No path names a database.
  find: () => Promise.resolve(undefined),
  open(store, dataset) {
    const { files, label } = dataset as StagedDataset;
    // A slash would make folders of a table's name.
    const name = label.replaceAll('/', '%2F');
    return files.map((file, at) => ({ ...store.openFile(file), path: at === 0 ? name : `${name} (part ${at + 1})` }));
  },
};
