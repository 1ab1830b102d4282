import 'reflect-metadata';
import {
  Body,
  type CanActivate,
  Controller,
  type ExecutionContext,
  HttpCode,
  Injectable,
  Module,
  Post,
  Req,
  StandardSchemaValidationPipe,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { JwtModule, JwtService } from '@nestjs/jwt';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { z } from 'zod';
import { announce, HOST } from '../shared/app.js';
import { Note, saveOwnNote, TOKENS } from '../shared/application.js';

interface SignedRequest {
  headers: { authorization?: string };
  user: { sub: string; roles: string[]; exp: number };
}

const Role = Reflector.createDecorator<string>();

@Injectable()
class TokenGuard implements CanActivate {
  // @nestjs/jwt has no cache of its own.
  private readonly verified = new Map<string, SignedRequest['user']>();

  constructor(
    private readonly tokens: JwtService,
    private readonly reflector: Reflector,
  ) {}

  async canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest<SignedRequest>();
    const token = request.headers.authorization?.split(' ')[1] ?? '';
    const known = this.verified.get(token);
    try {
      request.user = known && known.exp * 1000 > Date.now() ? known : await this.tokens.verifyAsync(token);
      this.verified.set(token, request.user);
    } catch {
      throw new UnauthorizedException();
    }
    return request.user.roles.includes(this.reflector.get(Role, context.getHandler()));
  }
}

@Controller('notes')
@UseGuards(TokenGuard)
class Notes {
  @Post()
  @HttpCode(200)
  @Role('writer')
  async create(
    @Body({ schema: Note, pipes: [new StandardSchemaValidationPipe()] }) note: z.infer<typeof Note>,
    @Req() request: SignedRequest,
  ) {
    const { id, title, stars } = await saveOwnNote(note, request.user.sub);
    return { id, title, stars };
  }
}

const { secret, issuer, audience } = TOKENS;

@Module({ imports: [JwtModule.register({ secret, verifyOptions: { issuer, audience } })], controllers: [Notes] })
class AppModule {}

const app = await NestFactory.create<NestFastifyApplication>(AppModule, new FastifyAdapter(), { logger: ['error'] });
await app.listen(0, HOST);
announce(app.getHttpServer());
