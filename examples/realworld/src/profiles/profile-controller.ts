import { Args, DeleteMapping, GetMapping, PathVariable, PostMapping, RestController } from 'koa-webmvc';
import { Operation, Returns } from 'koa-webmvc/openapi';
import { CurrentUser } from '../auth/current-user.js';
import { SignIn } from '../auth/guard.js';
import { Text } from '../text.js';
import type { Account } from '../users/user-store.js';
import { OneProfile } from './profile-schemas.js';
import type { ProfileStore } from './profile-store.js';

const Username = PathVariable('username', Text);

@RestController('/profiles/{username}')
@SignIn('required')
@Operation({ tags: ['Profiles'] })
export class ProfileController {
  constructor(private readonly profiles: ProfileStore) {}

  @GetMapping()
  @SignIn('optional')
  @Args(Username, CurrentUser({ required: false }))
  @Returns(OneProfile)
  async show(username: string, me?: Account): Promise<OneProfile> {
    return { profile: await this.profiles.get(username, me?.id) };
  }

  @PostMapping('/follow')
  @Args(Username, CurrentUser())
  @Returns(OneProfile)
  async follow(username: string, me: Account): Promise<OneProfile> {
    await this.profiles.follow(username, me.id);
    return this.show(username, me);
  }

  @DeleteMapping('/follow')
  @Args(Username, CurrentUser())
  @Returns(OneProfile)
  async unfollow(username: string, me: Account): Promise<OneProfile> {
    await this.profiles.unfollow(username, me.id);
    return this.show(username, me);
  }
}
