import { InputError } from '../base/errors';

export const CONTAINERS = ['datasets', 'incoming', 'scored', 'models', 'runs', 'scratch'] as const;
export const TABLES = ['metrics', 'runs', 'scorings', 'registry'] as const;
export const EVENT_QUEUE = 'fanfold-events';
/** The alias of the version that scores. */
export const CHAMPION = 'champion';

/** The containers of the app, of the Functions host and its task hub, of the embedded host and of the deployment. */
const INTERNAL =
  /^(models|runs|scratch|azure-webjobs-[^/]*|scm-releases|fanfold-(host|largemessages|leases|applease)|deployments|dead-letters)(\/|$)/;

export const isInternal = (path: string): boolean => INTERNAL.test(path);

/** Refuses, under the given key, a path of a user's that leads into those. */
export function requireUsersPath(path: string, key: string): void {
  if (!isInternal(path)) return;
  throw new InputError(`${key}: the container "${path.split('/')[0]}" is the app's own. Put the file in datasets/.`);
}

const LONGEST_BLOB_NAME = 1024;

/** Splits `container/path`, and refuses any path that a URL would resolve to somewhere else. */
export function splitPath(path: string): { container: string; name: string } {
  const [container, ...segments] = path.split('/');
  const name = segments.join('/');
  if (!/^[a-z0-9](?:-?[a-z0-9]){1,62}$/.test(container) || container.length < 3) {
    throw new InputError(
      `"${path}" does not start with a container's name. Write it as container/path, such as datasets/train.csv.`,
    );
  }
  if (name.split(/[/\\]/).some((segment) => segment === '.' || segment === '..')) {
    throw new InputError(`"${path}" has a "." or ".." folder. Write the path out in full.`);
  }
  if (name.length > LONGEST_BLOB_NAME) {
    throw new InputError(
      `"${path.slice(0, 80)}…" is longer than the ${LONGEST_BLOB_NAME} characters that storage allows. Shorten it.`,
    );
  }
  return { container, name };
}
