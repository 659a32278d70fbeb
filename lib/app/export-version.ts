import { exportOnnx, type OnnxExport } from '../interop/onnx';
import type { Storage } from '../store';
import { loadScorer } from './scorers';

export async function exportVersion(
  { blobs }: Storage,
  { name, version }: { name: string; version: number },
): Promise<OnnxExport> {
  return exportOnnx(await loadScorer(blobs, name, version), name, version);
}
