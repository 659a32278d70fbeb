export { checkImport } from './check-import';
export { importSparkModel, type ImportedModel, type ImportOptions } from './import-model';
