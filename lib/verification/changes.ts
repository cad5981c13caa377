// The answer of `keyward.changes_since`, in supabase/sql/changes.sql: which keys and accounts have changed since an
// instance last asked.

/** The state of the database that an answer holds for. The next statement sends it back, to ask what changed since. */
export type Checkpoint = {
  /** Which transactions had committed. */
  snapshot: string;
  /** Differs after a restart, a crash, a restore or a failover, when transaction ids may be given out again. */
  serverStart: string;
  /** Differs once a trigger that notes changes has been made, dropped, or switched off or on. */
  triggerVersions: string;
};

/** Postgres cannot tell what changed since this one, so it answers that anything may have. */
export const NO_CHECKPOINT: Checkpoint = { snapshot: "", serverStart: "", triggerVersions: "" };

/** Which changes the triggers note. `keys` is every change except those to `auth.users`: bans, deletions and new emails. */
export type Watched = "all" | "keys" | "nothing";

export type ChangeReport = {
  checkpoint: Checkpoint;
  watched: Watched;
  /** The ids of the keys and accounts that changed. Null means that anything may have. */
  changedIds: string[] | null;
};

/** The report as the SQL function returns it. Instances of release 0.2.0 read these positions too. */
export type ChangeReportJson = [
  snapshot: string,
  serverStart: string,
  triggerVersions: string,
  watched: Watched,
  changedIds: string[] | null,
];

export function toChangeReport(json: ChangeReportJson): ChangeReport {
  const [snapshot, serverStart, triggerVersions, watched, changedIds] = json;
  return { checkpoint: { snapshot, serverStart, triggerVersions }, watched, changedIds };
}
