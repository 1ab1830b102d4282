import { Args, declareArgument, Int, PathVariable, RequestParam } from 'koa-webmvc';

const ClientIp = () => declareArgument<string>('ClientIp');

export class Wrong {
  type(@PathVariable('id', Int) _id: string) {}

  absent(@PathVariable('id', Int) _id: number, @RequestParam('q', { required: false }) _q: string) {}

  custom(@ClientIp() _ip: number) {}

  @Args(PathVariable('id', Int))
  listed(_id: string) {}
}
