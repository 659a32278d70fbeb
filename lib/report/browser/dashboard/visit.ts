import { html, nothing, render } from 'lit-html';
import { notice, type Content } from '../shared/parts';
import { ApiError, useKey } from './api';
import { pollPause } from './polling';
import type { Screen, View } from './view';

/** Only the embedded host, or Core Tools, serves this very path here; the relay to a deployed app has a path of its own. */
const isDeployed = !/^http:\/\/(127\.0\.0\.1|localhost)(:\d+)?\/api\//.test(location.href);

/** One stay on one view: loads it, draws it, and polls until the user leaves. */
export class Visit implements Screen {
  readonly view: View;
  readonly element = document.createElement('div');
  #loaded?: { data: unknown; text: string | undefined };
  #failure?: Error;
  #timer?: ReturnType<typeof setTimeout>;
  #loads = 0;
  #attendedAt = 0;

  constructor(open: (screen: Screen) => View) {
    this.view = open(this);
    this.redraw();
  }

  go(hash: string): void {
    if (this.element.isConnected) location.hash = hash;
  }

  redraw(): void {
    const loading = this.#failure ? nothing : html`<p class="loading muted" role="status">Loading…</p>`;
    render([this.#trouble(), this.#loaded ? this.view.draw(this.#loaded.data) : loading], this.element);
  }

  /** The user has arrived, come back or done something. */
  reload(): Promise<void> {
    this.#attendedAt = Date.now();
    return this.#poll();
  }

  async #poll(): Promise<void> {
    clearTimeout(this.#timer);
    if (!this.element.isConnected) return;
    const load = ++this.#loads;
    const [result] = await Promise.allSettled([this.view.load()]);
    if (load !== this.#loads) return;

    if (result.status === 'rejected') {
      this.#failure = result.reason as Error;
      this.redraw();
    } else if (this.#failure || !this.#loaded || JSON.stringify(result.value) !== this.#loaded.text) {
      this.#failure = undefined;
      this.#loaded = { data: result.value, text: JSON.stringify(result.value) };
      this.redraw();
    }
    // In Azure every request is billed, so a tab that nobody looks at asks for nothing.
    if (document.hidden || this.#refused) return;
    const live = this.#loaded && this.view.isLive?.(this.#loaded.data);
    const pause = pollPause(live ? 'live' : 'idle', isDeployed, Date.now() - this.#attendedAt);
    this.#timer = setTimeout(() => void this.#poll(), pause);
  }

  /** Whether asking again would only be refused again. */
  get #refused(): boolean {
    return this.#failure instanceof ApiError && [400, 401, 403, 404].includes(this.#failure.status);
  }

  #trouble(): Content {
    if (!this.#failure) return nothing;
    if (this.#failure instanceof ApiError && this.#failure.status === 401) return this.#keyForm();
    const title = this.#loaded ? 'What you see may be out of date' : 'This page did not load';
    return html`<div class="trouble">
      ${notice('bad', title, `${this.#failure.message}${this.#refused ? '' : ' This page keeps trying.'}`)}
    </div>`;
  }

  #keyForm(): Content {
    const submit = (event: SubmitEvent): void => {
      event.preventDefault();
      const form = event.target as HTMLFormElement;
      useKey(form.querySelector('input')?.value.trim() ?? '');
      form.reset();
      void this.reload();
    };
    return html`<form class="card trouble" @submit=${submit}>
      <h2>The app did not accept the key</h2>
      <label class="field">
        <span class="muted">A host key, which opens every function of the app</span>
        <input type="password" autocomplete="off" required />
      </label>
      <p class="actions"><button class="button primary">Use this key</button></p>
    </form>`;
  }
}
