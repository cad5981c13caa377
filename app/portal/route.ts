import { withErrorPage } from "@/components/shell/error-page";
import { openPortal } from "@/lib/sign-in/operations";

export const GET = withErrorPage("This link could not be opened", openPortal.handler);
