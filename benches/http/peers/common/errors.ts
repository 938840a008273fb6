import { GraphQLError } from "graphql";

type Code = "UNAUTHENTICATED" | "FORBIDDEN" | "BAD_USER_INPUT" | "NOT_FOUND" | "CONFLICT" | "LAST_ADMIN";

export function refusal(code: Code, message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code } });
}
