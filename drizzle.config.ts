import { defineConfig } from "drizzle-kit";

export default defineConfig({
  dialect: "postgresql",
  schema: "./supabase/schema",
  out: "./drizzle",
  casing: "snake_case",
  schemaFilter: ["keyward"],
  entities: { roles: { provider: "supabase" } },
});
