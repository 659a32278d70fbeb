import { execFileSync, spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

export interface ProcessInfo {
  pid: number;
  parent: number;
  command: string;
}

function liveProcesses(): ProcessInfo[] {
  const [program, ...args] =
    process.platform === 'win32'
      ? ['powershell', '-c', 'gcim Win32_Process | % { "$($_.ProcessId) $($_.ParentProcessId) R $($_.CommandLine)" }']
      : ['ps', '-Aww', '-o', 'pid=,ppid=,stat=,args='];
  return execFileSync(program, args, { encoding: 'utf8' })
    .split('\n')
    .map((line) => /^\s*(\d+)\s+(\d+)\s+[^Z\s]\S*\s+(.*)/.exec(line))
    .filter(Boolean)
    .map(([, pid, parent, command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

export const childrenOf = (pid: number) => liveProcesses().filter(({ parent }) => parent === pid);

export const stillRunning = (pids: number[]) => liveProcesses().filter(({ pid }) => pids.includes(pid));

/** Polls until `look` gives something truthy, and gives that. */
export async function until<Found>(look: () => Found | Promise<Found>, timeoutMs = 400_000): Promise<Found> {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(100)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Still waiting after ${timeoutMs} ms for: ${look}`);
}

/**
 * Each copy of Microsoft's engine tries port 17071 first. It moves on if that is taken, but dies if another copy takes
 * it between its `bind` and its `listen`.
 */
const LOST_PORT = /address already in use/i;
const MOST_STARTS = 3;

/** Starts a server that prints one line of JSON once it is ready, and again if it dies in a race for a port. */
export async function spawnServer([program, ...args]: string[], options: SpawnOptions, onLog: (text: string) => void) {
  for (let starts = 1; ; starts++) {
    const child = spawn(program, args, options);
    let log = '';
    child.stderr.on('data', (text) => {
      log += text;
      onLog(String(text));
    });
    const ready = await new Promise<any>((resolve, reject) => {
      createInterface({ input: child.stdout }).on('line', (line) => line.startsWith('{') && resolve(JSON.parse(line)));
      child.on('error', reject).on('close', () => resolve(undefined));
    });
    if (ready) return { child, ready };
    if (starts === MOST_STARTS || !LOST_PORT.test(log)) throw new Error(`The host ended before it was ready:\n${log}`);
  }
}

export async function end(child: ChildProcess, signal: NodeJS.Signals) {
  if (child.exitCode === null && child.signalCode === null && child.kill(signal)) await once(child, 'exit');
}
