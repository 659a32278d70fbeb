import { zipSync } from 'fflate';
import { exportOnnx } from '../interop/onnx';
import type { Storage } from '../store';
import { loadScorer } from './scorers';
import { VersionFolder } from './versions';

export async function exportVersion(
  { blobs }: Storage,
  { name, version, format }: { name: string; version: number; format: 'onnx' | 'fanfold' },
): Promise<{ bytes: Uint8Array; notes: string[] }> {
  if (format === 'onnx') return exportOnnx(await loadScorer(blobs, name, version), name, version);
  return { bytes: zipSync(await new VersionFolder(blobs, name, version).scoringFiles(), { level: 1 }), notes: [] };
}
