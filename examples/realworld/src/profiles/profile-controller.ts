import { Args, DeleteMapping, GetMapping, PathVariable, PostMapping, ResponseBody, RestController } from 'koa-webmvc';
import { Operation } from 'koa-webmvc/openapi';
import { Public } from 'koa-webmvc/security';
import { CurrentUser } from '../auth/current-user.js';
import { Transactional } from '../database/transactional.js';
import { Text } from '../text.js';
import type { Account } from '../users/user-store.js';
import { OneProfile } from './profile-schemas.js';
import type { ProfileStore } from './profile-store.js';

const Username = PathVariable('username', Text);

@RestController('/profiles/{username}')
@Operation({ tags: ['Profiles'] })
export class ProfileController {
  constructor(private readonly profiles: ProfileStore) {}

  @GetMapping()
  @Operation('One profile')
  @Public()
  @Args(Username, CurrentUser({ required: false }))
  @ResponseBody(OneProfile)
  async show(username: string, me?: Account): Promise<OneProfile> {
    return { profile: await this.profiles.get(username, me?.id) };
  }

  @PostMapping('/follow')
  @Operation('Follow a user')
  @Transactional()
  @Args(Username, CurrentUser())
  @ResponseBody(OneProfile)
  async follow(username: string, me: Account): Promise<OneProfile> {
    await this.profiles.follow(username, me.id);
    return this.show(username, me);
  }

  @DeleteMapping('/follow')
  @Operation('Stop following a user')
  @Transactional()
  @Args(Username, CurrentUser())
  @ResponseBody(OneProfile)
  async unfollow(username: string, me: Account): Promise<OneProfile> {
    await this.profiles.unfollow(username, me.id);
    return this.show(username, me);
  }
}
