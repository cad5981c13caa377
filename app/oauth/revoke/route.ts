export { POST } from "@/app/oauth/token/route";
