/** The NestJS peer: Apollo Server on Fastify, with a role guard on every operation. */

import "reflect-metadata";
import { ApolloServerPluginCacheControlDisabled } from "@apollo/server/plugin/disabled";
import { ApolloDriver, type ApolloDriverConfig } from "@nestjs/apollo";
import { Controller, Get, Logger, Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { GraphQLModule } from "@nestjs/graphql";
import { FastifyAdapter } from "@nestjs/platform-fastify";
import { createContext } from "../common/context.js";
import { fieldResolvers } from "../common/fields.js";
import { typeDefs } from "../common/schema.js";
import { OperationsResolver } from "./operations.resolver.js";

@Controller()
class HealthController {
  @Get("healthz")
  health() {
    return "ok";
  }
}

@Module({
  imports: [
    GraphQLModule.forRoot<ApolloDriverConfig>({
      driver: ApolloDriver,
      typeDefs,
      context: createContext,
      // Plain resolvers: Nest's guards and parameter decorators would cost a promise for each field.
      resolvers: fieldResolvers,
      // On by default, it hooks into every field.
      plugins: [ApolloServerPluginCacheControlDisabled()],
    }),
  ],
  controllers: [HealthController],
  providers: [OperationsResolver],
})
class AppModule {}

Logger.overrideLogger(["fatal", "error"]);
const app = await NestFactory.create(AppModule, new FastifyAdapter());
await app.listen(Number(process.env.PORT), "127.0.0.1");
