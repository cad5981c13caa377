const slots = globalThis as unknown as Record<symbol, unknown>;

/**
 * Returns a getter for a value that exists once per thread. The command and each of Next's
 * bundles load their own copy of `lib`, so a module variable would give each its own pool or buffer.
 */
export function perThread<T>(name: string, create: () => T): () => T {
  const slot = Symbol.for(`keyward.${name}`);
  // Reading a property of the global object is slow enough to show in a verification's profile.
  let value: T | undefined;
  return () => {
    if (value === undefined) {
      slots[slot] ??= create();
      value = slots[slot] as T;
    }
    return value;
  };
}
