type Calls<T> = { current: Promise<T>; next?: Promise<T> };

/**
 * Returns a function that lets only one call of `work` be under way for each name. Callers who come meanwhile all share
 * the next call. They never share the current one, whose answer could be older than their request. If the current call
 * fails, they fail with it, since they have already waited for it.
 */
export function coalesced<T>(): (name: string, work: () => Promise<T>) => Promise<T> {
  const callsByName = new Map<string, Calls<T>>();

  function start(name: string, work: () => Promise<T>): Promise<T> {
    const calls: Calls<T> = { current: work() };
    callsByName.set(name, calls);
    void calls.current.then(
      () => {
        if (!calls.next) callsByName.delete(name);
      },
      () => callsByName.delete(name),
    );
    return calls.current;
  }

  return (name, work) => {
    const calls = callsByName.get(name);
    if (!calls) return start(name, work);
    calls.next ??= calls.current.then(() => start(name, work));
    return calls.next;
  };
}
