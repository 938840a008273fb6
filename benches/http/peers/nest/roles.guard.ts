import { type CanActivate, type ExecutionContext, Inject, Injectable } from "@nestjs/common";
import { Reflector } from "@nestjs/core";
import { GqlExecutionContext } from "@nestjs/graphql";
import { admit } from "../common/caller.js";
import type { RequestContext } from "../common/context.js";

/** The app role that an operation takes. */
export const Role = Reflector.createDecorator<string>();

@Injectable()
export class RolesGuard implements CanActivate {
  constructor(@Inject(Reflector) private readonly reflector: Reflector) {}

  canActivate(context: ExecutionContext): boolean {
    const { scope } = GqlExecutionContext.create(context).getContext<RequestContext>();
    admit(scope.identity, this.reflector.getAllAndOverride(Role, [context.getHandler(), context.getClass()]));
    return true;
  }
}
