/** The longest that a request may take, as its sender sees it. */
export const DEADLINE_MS = 5000;

/** The code of an answer that shows a plan as it was before an acknowledged change. */
export const OUTDATED = "outdated";

/** Requests that nothing but an outage may refuse. */
const MUST_PASS = ["create", "token", "plan", "grant", "settle"];

const isUndecided = ({ status }) => status === undefined || status >= 500;

/**
 * Finds the broken promises in a history. `keys` are the acknowledged ones, as `{id, line, quota}`.
 * An operation is `{kind, keyId, start, end, status, code}`; one with no status got no answer.
 * `retire` is a revocation, a rotation with no grace, or the removal of the member whose key it is.
 */
export function findViolations({ keys, operations }) {
  const violations = [];
  const flag = (rule, operation) => violations.push({ rule, operation });
  for (const operation of operations) {
    if (operation.end - operation.start > DEADLINE_MS) flag("hung past its deadline", operation);
    if (operation.status === 500) flag("internal error", operation);
    if (operation.status === 401) flag("good credential refused", operation);
    else if (operation.status >= 400 && operation.status < 500 && MUST_PASS.includes(operation.kind))
      flag("good request refused", operation);
    if (operation.code === OUTDATED) flag("changed plan not seen", operation);
  }

  const byKey = (kind) =>
    Object.groupBy(
      operations.filter((operation) => operation.kind === kind),
      (operation) => operation.keyId,
    );
  const checksOf = byKey("verify");
  const retirementsOf = byKey("retire");
  for (const line of Object.values(Object.groupBy(keys, (key) => key.line))) {
    const checks = line.flatMap((key) => checksOf[key.id] ?? []);
    const spent = checks.filter((check) => check.code === "valid").length;
    const { quota = Infinity } = line[0];
    if (spent > quota) flag("quota overspent", { line: line[0].line, spent });
    // A request that got no verdict may or may not have spent.
    const mayBeExhausted = spent + checks.filter(isUndecided).length >= quota;

    for (const check of checks.filter((operation) => operation.status === 200)) {
      const retirements = retirementsOf[check.keyId] ?? [];
      if (check.code === "valid") {
        if (retirements.some(({ status, end }) => status < 300 && end < check.start))
          flag("accepted after its revocation", check);
      } else if (check.code === "not_found") flag("acknowledged key lost", check);
      else if (check.code === "quota_exceeded" ? !mayBeExhausted : !retirements.some(({ start }) => start < check.end))
        flag("good key called invalid", check);
    }
  }
  return violations;
}
