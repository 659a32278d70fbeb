/**
 * The environment of the host's processes. By default Linux's C library hands each large array back to the system,
 * and touching fresh pages then takes a tenth of a run. These settings keep some for reuse; other systems ignore them.
 */
export function childEnvironment(): NodeJS.ProcessEnv {
  const settings = { hugetlb: 1, mmap_threshold: 32 * 2 ** 20, trim_threshold: 128 * 2 ** 20, arena_max: 1 };
  const tunables = Object.entries(settings).map(([name, value]) => `glibc.malloc.${name}=${value}`);
  return { GLIBC_TUNABLES: tunables.join(':'), ...process.env };
}
