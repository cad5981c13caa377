import type { ToolAnnotations } from "@modelcontextprotocol/server";
import type { z } from "zod";
import type { Caller } from "@/lib/auth/caller";

export type Tool<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodObject = z.ZodObject> = {
  description: string;
  /** The scopes that the tool's work needs. The caller also needs `mcp` or `mcp:<tool>`. */
  scopes?: string[];
  /** Hides the tool from restricted keys. */
  managesKeys?: boolean;
  annotations?: ToolAnnotations;
  input: Input;
  /** Any field of `run`'s result that this schema lacks is removed. */
  output: Output;
  /** Throw an `ApiError` to tell the client why it failed. Any other error is logged and hidden. */
  run(input: z.output<Input>, caller: Caller): z.input<Output> | Promise<z.input<Output>>;
};

/** The default export of a file in `lib/mcp/tools`. The file's name is the tool's, with `-` as `_`. */
export function defineTool<Input extends z.ZodObject, Output extends z.ZodObject>(
  tool: Tool<Input, Output>,
): Tool<Input, Output> {
  return tool;
}
