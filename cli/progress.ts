import { SingleBar } from 'cli-progress';
import { note, printable } from './output';

let shown: { label: string; bar?: SingleBar } | undefined;

/** On a terminal, one line that is drawn again and then cleared; elsewhere, a line for each new label. */
export function showProgress(label: string, done = 0, total = 0, unit = ''): void {
  if (label !== shown?.label) {
    endProgress();
    shown = { label };
    if (!process.stderr.isTTY) return note(`${label}...`);
    const format = `{label} ${total > 0 ? '{bar} {value}/{total} {unit} ' : ''} {duration_formatted}`;
    const look = { barsize: 24, barCompleteChar: '█', barIncompleteChar: '░' };
    shown.bar = new SingleBar({ format, ...look, clearOnComplete: true, linewrap: true, gracefulExit: false });
    shown.bar.start(total, done, { label: printable(label), unit });
  }
  shown.bar?.setTotal(total);
  shown.bar?.update(done, { unit });
}

export function endProgress(): void {
  shown?.bar?.stop();
  shown = undefined;
}
