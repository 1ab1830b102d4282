import {
  Args,
  GetMapping,
  PostMapping,
  PutMapping,
  RequestBody,
  ResponseBody,
  ResponseStatus,
  RestController,
} from 'koa-webmvc';
import { Operation } from 'koa-webmvc/openapi';
import { CrossSite, Public } from 'koa-webmvc/security';
import { CurrentUser } from '../auth/current-user.js';
import { hashPassword, verifyPassword } from '../auth/passwords.js';
import type { Tokens } from '../auth/tokens.js';
import { Transactional } from '../database/transactional.js';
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

  // A front end on any origin may call these two. They set no cookie, so a forged call gains nothing.
  @PostMapping('/users')
  @Operation('Register')
  @Public()
  @CrossSite()
  @Transactional()
  @ResponseStatus(201)
  @Args(RequestBody(Registration))
  @ResponseBody(OneUser)
  async register({ user }: Registration): Promise<OneUser> {
    return this.#withToken(await this.users.add(user.username, user.email, await hashPassword(user.password)));
  }

  @PostMapping('/users/login')
  @Operation('Sign in')
  @Public()
  @CrossSite()
  @Args(RequestBody(Login))
  @ResponseBody(OneUser)
  async login({ user }: Login): Promise<OneUser> {
    const account = await this.users.byEmail(user.email);
    if (account && (await verifyPassword(user.password, account.passwordHash))) return this.#withToken(account);
    throw new ApiError(401, 'credentials', 'invalid');
  }

  @GetMapping('/user')
  @Operation('The signed-in user')
  @Args(CurrentUser())
  @ResponseBody(OneUser)
  show(me: Account): Promise<OneUser> {
    return this.#withToken(me);
  }

  @PutMapping('/user')
  @Operation('Change the signed-in user')
  @Transactional()
  @Args(CurrentUser(), RequestBody(UserUpdate))
  @ResponseBody(OneUser)
  async update(me: Account, { user: { password, ...changes } }: UserUpdate): Promise<OneUser> {
    const passwordHash = password && (await hashPassword(password));
    return this.#withToken(await this.users.update(me.id, { ...changes, passwordHash }));
  }

  /** The id and the password's hash do not leave: `@ResponseBody` writes only the fields of `OneUser`. */
  async #withToken(account: Account): Promise<OneUser> {
    return { user: { ...account, token: await this.tokens.issue(account.id) } };
  }
}
