import { Args, GetMapping, PostMapping, PutMapping, RequestBody, ResponseStatus, RestController } from 'koa-webmvc';
import { Operation, Returns } from 'koa-webmvc/openapi';
import { CurrentUser } from '../auth/current-user.js';
import { SignIn } from '../auth/guard.js';
import { hashPassword, verifyPassword } from '../auth/passwords.js';
import type { Tokens } from '../auth/tokens.js';
import { ApiError } from '../errors.js';
import { Login, OneUser, Registration, UserUpdate } from './user-schemas.js';
import type { Account, UserStore } from './user-store.js';

@RestController()
@Operation({ tags: ['Users'] })
export class UserController {
  constructor(
    private readonly users: UserStore,
    private readonly tokens: Tokens,
  ) {}

  @PostMapping('/users')
  @ResponseStatus(201)
  @Args(RequestBody(Registration))
  @Returns(OneUser)
  async register({ user }: Registration): Promise<OneUser> {
    return this.#withToken(await this.users.add(user.username, user.email, await hashPassword(user.password)));
  }

  @PostMapping('/users/login')
  @Args(RequestBody(Login))
  @Returns(OneUser)
  async login({ user }: Login): Promise<OneUser> {
    const account = await this.users.byEmail(user.email);
    if (account && (await verifyPassword(user.password, account.passwordHash))) return this.#withToken(account);
    throw new ApiError(401, 'credentials', 'invalid');
  }

  @GetMapping('/user')
  @SignIn('required')
  @Args(CurrentUser())
  @Returns(OneUser)
  show(me: Account): Promise<OneUser> {
    return this.#withToken(me);
  }

  @PutMapping('/user')
  @SignIn('required')
  @Args(CurrentUser(), RequestBody(UserUpdate))
  @Returns(OneUser)
  async update(me: Account, { user: { password, ...changes } }: UserUpdate): Promise<OneUser> {
    const passwordHash = password && (await hashPassword(password));
    return this.#withToken(await this.users.update(me.id, { ...changes, passwordHash }));
  }

  async #withToken({ id, email, username, bio, image }: Account): Promise<OneUser> {
    return { user: { email, token: await this.tokens.issue(id), username, bio, image } };
  }
}
