export { DELETE, GET, PATCH, POST, PUT } from "@/app/mcp/route";
