import type { Role } from "@/lib/policy/roles";

export const ROLE_WORDS: Record<Role, { name: string; may: string }> = {
  member: { name: "Member", may: "Sees the team's keys and usage, and manages their own keys." },
  admin: { name: "Admin", may: "Also manages every key, reads the activity, and invites and removes people." },
  owner: { name: "Owner", may: "Also changes roles, and can rename or delete the team." },
};
