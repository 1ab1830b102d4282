// Compiled, never run. Each declaration stands before a parameter that can hold its value, and one that cannot.
// oxlint-disable no-unused-vars, no-unused-private-class-members
import type { Context } from 'koa';
import {
  Arg,
  Args,
  CookieValue,
  Ctx,
  type HttpEntity,
  ExceptionHandler,
  Int,
  MatrixVariable,
  Model,
  ModelAttribute,
  PathVariable,
  Principal,
  RequestAttribute,
  RequestBody,
  RequestEntity,
  RequestHeader,
  RequestParam,
  RequestPart,
  SessionAttribute,
  Value,
} from 'koa-webmvc';
import { Color, Length, NewItem, Sku, Tenant } from '../shared.js';

// prettier-ignore
export class Declarations {
  right1(@PathVariable('v') v: string) {}
  // @ts-expect-error
  wrong1(@PathVariable('v') v: number) {}
  right2(@PathVariable('v', Int) v: number) {}
  // @ts-expect-error
  wrong2(@PathVariable('v', Int) v: string) {}
  right3(@PathVariable() v: Record<string, string>) {}
  // @ts-expect-error
  wrong3(@PathVariable() v: string) {}
  right4(@MatrixVariable('v', [Int], { pathVar: 'car' }) v: number[]) {}
  // @ts-expect-error
  wrong4(@MatrixVariable('v', [Int], { pathVar: 'car' }) v: number) {}
  right5(@RequestParam('v', Number) v: number) {}
  // @ts-expect-error
  wrong5(@RequestParam('v', Number) v: bigint) {}
  right6(@RequestParam('v', BigInt) v: bigint) {}
  // @ts-expect-error
  wrong6(@RequestParam('v', BigInt) v: number) {}
  right7(@RequestParam('v', Boolean) v: boolean) {}
  // @ts-expect-error
  wrong7(@RequestParam('v', Boolean) v: true) {}
  right8(@RequestParam('v', Date) v: Date) {}
  // @ts-expect-error
  wrong8(@RequestParam('v', Date) v: string) {}
  right9(@RequestParam('v', [String]) v: readonly string[]) {}
  // @ts-expect-error
  wrong9(@RequestParam('v', [String]) v: number[]) {}
  right10(@RequestParam('v', { required: false }) v: string | undefined) {}
  // @ts-expect-error
  wrong10(@RequestParam('v', { required: false }) v: string) {}
  right11(@RequestParam('v', Int, { required: false }) v: number | undefined) {}
  // @ts-expect-error
  wrong11(@RequestParam('v', Int, { required: false }) v: number) {}
  right12(@RequestParam('v', Int, { required: true, description: 'A count' }) v: number) {}
  // @ts-expect-error
  wrong12(@RequestParam('v', Int, { required: true, description: 'A count' }) v: undefined) {}
  right13(@RequestParam('v', { default: 'a' }) v: string) {}
  // @ts-expect-error
  wrong13(@RequestParam('v', { default: 'a' }) v: 'a') {}
  right14(@RequestParam('v', [Int], { default: [] }) v: number[]) {}
  // @ts-expect-error
  wrong14(@RequestParam('v', [Int], { default: [] }) v: never[]) {}
  right15(@RequestParam('v', Color) v: 'red' | 'blue') {}
  // @ts-expect-error
  wrong15(@RequestParam('v', Color) v: 'red') {}
  right16(@RequestParam('v', Length) v: number) {}
  // @ts-expect-error
  wrong16(@RequestParam('v', Length) v: string) {}
  right17(@RequestParam('v', Sku) v: Sku) {}
  // @ts-expect-error
  wrong17(@RequestParam('v', Sku) v: string) {}
  right18(@RequestHeader('v', Int) v: number | string) {}
  // @ts-expect-error
  wrong18(@RequestHeader('v', Int) v: 1 | 2) {}
  right19(@CookieValue('v') v: unknown) {}
  // @ts-expect-error
  wrong19(@CookieValue('v') v: boolean) {}
  right20(@Value('${v}', Int) v: number) {}
  // @ts-expect-error
  wrong20(@Value('${v}', Int) v: string) {}
  right21(@RequestAttribute('v') v: unknown) {}
  // @ts-expect-error
  wrong21(@RequestAttribute('v') v: string) {}
  right22(@SessionAttribute('v', NewItem) v: NewItem) {}
  // @ts-expect-error
  wrong22(@SessionAttribute('v', NewItem) v: Sku) {}
  right23(@RequestPart('v') v: File) {}
  // @ts-expect-error
  wrong23(@RequestPart('v') v: string) {}
  right24(@RequestPart('v', [File]) v: File[]) {}
  // @ts-expect-error
  wrong24(@RequestPart('v', [File]) v: File) {}
  right25(@RequestBody() v: unknown) {}
  // @ts-expect-error
  wrong25(@RequestBody() v: NewItem) {}
  right26(@RequestBody(NewItem) v: { name?: string }) {}
  // @ts-expect-error
  wrong26(@RequestBody(NewItem) v: NewItem & { id: number }) {}
  right27(@RequestBody(NewItem, { required: false }) v: NewItem | undefined) {}
  // @ts-expect-error
  wrong27(@RequestBody(NewItem, { required: false }) v: NewItem) {}
  right28(@RequestBody(Uint8Array) v: Uint8Array) {}
  // @ts-expect-error
  wrong28(@RequestBody(Uint8Array) v: string) {}
  right29(@RequestEntity(String) v: HttpEntity<string>) {}
  // @ts-expect-error
  wrong29(@RequestEntity(String) v: HttpEntity<number>) {}
  right30(@ModelAttribute('v', NewItem) v: NewItem) {}
  // @ts-expect-error
  wrong30(@ModelAttribute('v', NewItem) v: string) {}
  right31(@Principal(NewItem) v: NewItem) {}
  // @ts-expect-error
  wrong31(@Principal(NewItem) v: string) {}
  right32(@Arg(Model) v: Model) {}
  // @ts-expect-error
  wrong32(@Arg(Model) v: Sku) {}
  right33(@Arg(AbortSignal) v: AbortSignal) {}
  // @ts-expect-error
  wrong33(@Arg(AbortSignal) v: Model) {}
  right34(@Arg(NewItem) v: NewItem) {}
  // @ts-expect-error
  wrong34(@Arg(NewItem) v: Sku) {}
  right35(@Arg('v', Int) v: number) {}
  // @ts-expect-error
  wrong35(@Arg('v', Int) v: string) {}
  right36(@Ctx() v: Context) {}
  // @ts-expect-error
  wrong36(@Ctx() v: Model) {}
  right37(@Tenant() v: string) {}
  // @ts-expect-error
  wrong37(@Tenant() v: number) {}
}

// prettier-ignore
export class Methods {
  private privateRight(@PathVariable('v', Int) v: number) {}
  // @ts-expect-error
  private privateWrong(@PathVariable('v', Int) v: string) {}
  protected protectedRight(@PathVariable('v', Int) v: number) {}
  // @ts-expect-error
  protected protectedWrong(@PathVariable('v', Int) v: string) {}
  async asyncRight(@PathVariable('v', Int) v: number) {}
  // @ts-expect-error
  async asyncWrong(@PathVariable('v', Int) v: string) {}
  optional(@RequestParam('v', Int, { required: false }) v?: number) {}
  initialised(@RequestParam('v', Int, { required: false }) v = 1) {}
  // @ts-expect-error
  optionalWrong(@RequestParam('v', Int, { required: false }) v?: string) {}
  two(@PathVariable('v', Int) v: number, @PathVariable('w') w: string) {}
  // @ts-expect-error
  secondWrong(@PathVariable('v', Int) v: number, @PathVariable('w') w: number) {}
  @Args(PathVariable('v', Int)) argsRight(v: number) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int)) argsWrong(v: string) {}
  // @ts-expect-error
  @Args(RequestParam('v', Int, { required: false })) argsNarrower(v: number) {}
}

// prettier-ignore
export class Generic<T> {
  right(@PathVariable('v', Int) v: number): T | void {}
  // @ts-expect-error
  wrong(@PathVariable('v', Int) v: string): T | void {}
}

class Expired extends Error {
  readonly since = 0;
}
class Locked extends Error {
  readonly owner = '';
}

export class ExceptionHandlers {
  @ExceptionHandler(Expired) exact(_error: Expired) {}
  @ExceptionHandler(Expired, Locked) either(_error: Expired | Locked) {}
  @ExceptionHandler(Expired) wider(_error: Error) {}
  @ExceptionHandler(Expired) none() {}
  @ExceptionHandler() anything(_error: unknown) {}
  // @ts-expect-error
  @ExceptionHandler(Expired) another(_error: Locked) {}
  // @ts-expect-error
  @ExceptionHandler(Expired, Locked) onlyOne(_error: Expired) {}
  // @ts-expect-error
  @ExceptionHandler() narrower(_error: Expired) {}
}
