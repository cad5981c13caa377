// The statements that turn one catalog into another, in an order that is safe while instances serve.
import { RUN_LAST } from "@/server/migration-order";
import { type Catalog, isSame, type SqlObject } from "./catalog";

/** Changing one of these locks its table until the migration commits. */
function locksTable({ kind }: SqlObject): boolean {
  return kind === "trigger" || kind === "column default";
}

/** A function's id without its arguments. */
function nameOf({ id }: SqlObject): string | undefined {
  return id.split("(")[0];
}

/** The ids of the objects that must be dropped before anything is made. Most of them are then made again. */
function inTheWay(before: Catalog, after: Catalog): Set<string> {
  const newFunctions = [...after.values()].filter(({ kind, id }) => kind === "function" && !before.has(id));
  const newNames = new Set(newFunctions.map(nameOf));
  const ids = new Set<string>();
  // A catalog lists each object after those that it needs, so one pass finds all that go with a dropped one.
  for (const [id, object] of before) {
    const successor = after.get(id);
    const hasNewSignature = successor !== undefined && successor.signature !== object.signature;
    // A call could match both the old arguments and the new, or bind to the function that is about to go.
    const hasNewArguments = !successor && object.kind === "function" && newNames.has(nameOf(object));
    // A revoke must come first, since it would also undo a new grant of the same privilege on one column.
    const isRevoked = !successor && object.kind === "grant";
    if (hasNewSignature || hasNewArguments || isRevoked || object.needs.some((needed) => ids.has(needed))) ids.add(id);
  }
  return ids;
}

/** `needingFunctions` are those of Drizzle's statements, such as policies, that call a function which is new. */
export function planStatements(before: Catalog, after: Catalog, needingFunctions: string[]): string[] {
  const droppedFirst = inTheWay(before, after);
  const inDroppingOrder = [...before.values()].reverse();
  const dropFirst = inDroppingOrder.filter(({ id }) => droppedFirst.has(id));
  const dropLast = inDroppingOrder.filter(({ id }) => !after.has(id) && !droppedFirst.has(id));

  const write = new Map<string, SqlObject>();
  for (const [id, object] of after) {
    const earlier = before.get(id);
    const isNewOrChanged = !earlier || droppedFirst.has(id) || !isSame(earlier, object);
    // Writing a function revokes the public's right to execute it, so its grants are written again.
    const isGrantOnWritten = object.kind === "grant" && object.needs.some((needed) => write.has(needed));
    if (isNewOrChanged || isGrantOnWritten) write.set(id, object);
  }
  const writeNow = [...write.values()].filter((object) => !locksTable(object));
  const writeLast = [...write.values()].filter(locksTable);
  const takesLocks = writeLast.length > 0 || dropLast.some(locksTable);

  return [
    ...dropFirst.map(({ drop }) => drop),
    ...writeNow.map(({ create }) => create),
    ...needingFunctions,
    ...(takesLocks ? [RUN_LAST] : []),
    ...writeLast.map(({ create }) => create),
    // These come last, when nothing uses them any more.
    ...dropLast.map(({ drop }) => drop),
  ];
}
