// Temporary files. Each is named after its process, so that those of a killed one can be removed by the next.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PREFIX = 'fanfold-data-';

const inUse = new Set<string>();
let isSwept = false;

function isRunning(processId: number): boolean {
  try {
    return process.kill(processId, 0);
  } catch (error) {
    return (error as { code?: string }).code !== 'ESRCH';
  }
}

function remove(folder: string): void {
  inUse.delete(folder);
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // It is another user's, or still open. A later sweep tries again.
  }
}

function sweep(): void {
  for (const name of readdirSync(tmpdir())) {
    const owner = name.startsWith(PREFIX) ? parseInt(name.slice(PREFIX.length)) : 0;
    if (owner > 0 && !isRunning(owner)) remove(join(tmpdir(), name));
  }
}

export function temporaryRoot(): string {
  return realpathSync(tmpdir());
}

/** A new private folder, which the caller removes. */
export function temporaryFolder(): { path: string; remove(): void } {
  if (!isSwept) {
    isSwept = true;
    sweep();
    process.once('exit', () => inUse.forEach(remove));
  }
  const path = join(temporaryRoot(), `${PREFIX}${process.pid}-${randomUUID()}`);
  mkdirSync(path, { mode: 0o700 });
  inUse.add(path);
  return { path, remove: () => remove(path) };
}
