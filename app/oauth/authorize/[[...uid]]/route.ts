import { withErrorPage } from "@/components/shell/error-page";
import { authorize } from "@/lib/oauth/operations";

export const GET = withErrorPage("This app cannot be connected", authorize.handler);
