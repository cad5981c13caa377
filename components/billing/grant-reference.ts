// If an admin enters no reference for a grant, one is made up. It is kept, even across a reload, until the server has
// answered. Sending the grant again after a lost answer then reuses it, and so cannot grant twice.

/** For a browser that keeps no storage. */
const inMemory = new Map<string, string>();

function nameFor(accountId: string): string {
  return `unanswered-grant:${accountId}`;
}

function withStorage<T>(work: (storage: Storage) => T): T | undefined {
  try {
    return work(sessionStorage);
  } catch {
    return undefined;
  }
}

/** The reference of this tab's unanswered grant to the account, if there is one. */
export function keptReference(accountId: string): string | undefined {
  const name = nameFor(accountId);
  return withStorage((storage) => storage.getItem(name)) ?? inMemory.get(name);
}

/** The kept reference, or else a new one. */
export function takeReference(accountId: string): string {
  const name = nameFor(accountId);
  const reference = keptReference(accountId) ?? `manual-${new Date().toISOString()}`;
  inMemory.set(name, reference);
  withStorage((storage) => storage.setItem(name, reference));
  return reference;
}

/** Call it once the server has said that the reference is applied. */
export function dropReference(accountId: string): void {
  inMemory.delete(nameFor(accountId));
  withStorage((storage) => storage.removeItem(nameFor(accountId)));
}
