export function GET(): Response {
  return Response.json({ valid: true });
}
