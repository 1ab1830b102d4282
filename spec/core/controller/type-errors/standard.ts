import { Args, declareArgument, Int, PathVariable, RequestParam, routes } from 'koa-webmvc';

const CurrentUser = declareArgument<{ name: string }>('CurrentUser');

export class Wrong {
  @Args(PathVariable('id', Int))
  type(_id: string) {}

  @Args(PathVariable('id', Int), RequestParam('q', { required: false }))
  absent(_id: number, _q: string) {}

  @Args(PathVariable('id', Int))
  extra(_id: number, _more: Date) {}

  @Args(PathVariable('id', Int))
  field = (_id: boolean) => {};

  @Args(CurrentUser(), CurrentUser({ default: { name: 'guest' } }), CurrentUser({ required: false }))
  custom(_a: { name: string }, _b: { name: string }, _c: { name: string }) {}

  @Args(declareArgument<number>('Age', { options: { required: false } }))
  direct(_age: number) {}
}

routes().get('/{id}', [PathVariable('id', Int)], (id: string) => id);
