// Bounds the memory of a route: a request that waits here has not had its body read.
import type { HttpRequest } from '@azure/functions';
import { HttpProblem } from './problem';

const SMALL_BODY_BYTES = 64 * 2 ** 10;
const MOST_WAITING = 1000;

/** Lets `width` pieces of work run at once, and the rest in the order they came. */
export class Limiter {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly width: number) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.waiting.length >= MOST_WAITING)
      throw new HttpProblem(503, 'Too many requests are waiting. Try again in a moment.');
    if (this.running < this.width) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}

export function admission(): <Result>(request: HttpRequest, work: () => Promise<Result>) => Promise<Result> {
  const [small, large] = [new Limiter(256), new Limiter(4)];
  return ({ headers }, work) =>
    (Number(headers.get('content-length') ?? Infinity) <= SMALL_BODY_BYTES ? small : large).run(work);
}
