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
import { Color, Length, NewItem, Sku, Tenant } from './shared.js';

// prettier-ignore
export class Declarations {
  @Args(PathVariable('v')) right1(v: string) {}
  // @ts-expect-error
  @Args(PathVariable('v')) wrong1(v: number) {}
  @Args(PathVariable('v', Int)) right2(v: number) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int)) wrong2(v: string) {}
  @Args(PathVariable()) right3(v: Record<string, string>) {}
  // @ts-expect-error
  @Args(PathVariable()) wrong3(v: string) {}
  @Args(MatrixVariable('v', [Int], { pathVar: 'car' })) right4(v: number[]) {}
  // @ts-expect-error
  @Args(MatrixVariable('v', [Int], { pathVar: 'car' })) wrong4(v: number) {}
  @Args(RequestParam('v', Number)) right5(v: number) {}
  // @ts-expect-error
  @Args(RequestParam('v', Number)) wrong5(v: bigint) {}
  @Args(RequestParam('v', BigInt)) right6(v: bigint) {}
  // @ts-expect-error
  @Args(RequestParam('v', BigInt)) wrong6(v: number) {}
  @Args(RequestParam('v', Boolean)) right7(v: boolean) {}
  // @ts-expect-error
  @Args(RequestParam('v', Boolean)) wrong7(v: true) {}
  @Args(RequestParam('v', Date)) right8(v: Date) {}
  // @ts-expect-error
  @Args(RequestParam('v', Date)) wrong8(v: string) {}
  @Args(RequestParam('v', [String])) right9(v: readonly string[]) {}
  // @ts-expect-error
  @Args(RequestParam('v', [String])) wrong9(v: number[]) {}
  @Args(RequestParam('v', { required: false })) right10(v: string | undefined) {}
  // @ts-expect-error
  @Args(RequestParam('v', { required: false })) wrong10(v: string) {}
  @Args(RequestParam('v', Int, { required: false })) right11(v: number | undefined) {}
  // @ts-expect-error
  @Args(RequestParam('v', Int, { required: false })) wrong11(v: number) {}
  @Args(RequestParam('v', Int, { required: true, description: 'A count' })) right12(v: number) {}
  // @ts-expect-error
  @Args(RequestParam('v', Int, { required: true, description: 'A count' })) wrong12(v: undefined) {}
  @Args(RequestParam('v', { default: 'a' })) right13(v: string) {}
  // @ts-expect-error
  @Args(RequestParam('v', { default: 'a' })) wrong13(v: 'a') {}
  @Args(RequestParam('v', [Int], { default: [] })) right14(v: number[]) {}
  // @ts-expect-error
  @Args(RequestParam('v', [Int], { default: [] })) wrong14(v: never[]) {}
  @Args(RequestParam('v', Color)) right15(v: 'red' | 'blue') {}
  // @ts-expect-error
  @Args(RequestParam('v', Color)) wrong15(v: 'red') {}
  @Args(RequestParam('v', Length)) right16(v: number) {}
  // @ts-expect-error
  @Args(RequestParam('v', Length)) wrong16(v: string) {}
  @Args(RequestParam('v', Sku)) right17(v: Sku) {}
  // @ts-expect-error
  @Args(RequestParam('v', Sku)) wrong17(v: string) {}
  @Args(RequestHeader('v', Int)) right18(v: number | string) {}
  // @ts-expect-error
  @Args(RequestHeader('v', Int)) wrong18(v: 1 | 2) {}
  @Args(CookieValue('v')) right19(v: unknown) {}
  // @ts-expect-error
  @Args(CookieValue('v')) wrong19(v: boolean) {}
  @Args(Value('${v}', Int)) right20(v: number) {}
  // @ts-expect-error
  @Args(Value('${v}', Int)) wrong20(v: string) {}
  @Args(RequestAttribute('v')) right21(v: unknown) {}
  // @ts-expect-error
  @Args(RequestAttribute('v')) wrong21(v: string) {}
  @Args(SessionAttribute('v', NewItem)) right22(v: NewItem) {}
  // @ts-expect-error
  @Args(SessionAttribute('v', NewItem)) wrong22(v: Sku) {}
  @Args(RequestPart('v')) right23(v: File) {}
  // @ts-expect-error
  @Args(RequestPart('v')) wrong23(v: string) {}
  @Args(RequestPart('v', [File])) right24(v: File[]) {}
  // @ts-expect-error
  @Args(RequestPart('v', [File])) wrong24(v: File) {}
  @Args(RequestBody()) right25(v: unknown) {}
  // @ts-expect-error
  @Args(RequestBody()) wrong25(v: NewItem) {}
  @Args(RequestBody(NewItem)) right26(v: { name?: string }) {}
  // @ts-expect-error
  @Args(RequestBody(NewItem)) wrong26(v: NewItem & { id: number }) {}
  @Args(RequestBody(NewItem, { required: false })) right27(v: NewItem | undefined) {}
  // @ts-expect-error
  @Args(RequestBody(NewItem, { required: false })) wrong27(v: NewItem) {}
  @Args(RequestBody(Uint8Array)) right28(v: Uint8Array) {}
  // @ts-expect-error
  @Args(RequestBody(Uint8Array)) wrong28(v: string) {}
  @Args(RequestEntity(String)) right29(v: HttpEntity<string>) {}
  // @ts-expect-error
  @Args(RequestEntity(String)) wrong29(v: HttpEntity<number>) {}
  @Args(ModelAttribute('v', NewItem)) right30(v: NewItem) {}
  // @ts-expect-error
  @Args(ModelAttribute('v', NewItem)) wrong30(v: string) {}
  @Args(Principal(NewItem)) right31(v: NewItem) {}
  // @ts-expect-error
  @Args(Principal(NewItem)) wrong31(v: string) {}
  @Args(Arg(Model)) right32(v: Model) {}
  // @ts-expect-error
  @Args(Arg(Model)) wrong32(v: Sku) {}
  @Args(Arg(AbortSignal)) right33(v: AbortSignal) {}
  // @ts-expect-error
  @Args(Arg(AbortSignal)) wrong33(v: Model) {}
  @Args(Arg(NewItem)) right34(v: NewItem) {}
  // @ts-expect-error
  @Args(Arg(NewItem)) wrong34(v: Sku) {}
  @Args(Arg('v', Int)) right35(v: number) {}
  // @ts-expect-error
  @Args(Arg('v', Int)) wrong35(v: string) {}
  @Args(Ctx()) right36(v: Context) {}
  // @ts-expect-error
  @Args(Ctx()) wrong36(v: Model) {}
  @Args(Tenant()) right37(v: string) {}
  // @ts-expect-error
  @Args(Tenant()) wrong37(v: number) {}
}

// prettier-ignore
export class Methods {
  @Args(PathVariable('v', Int)) private privateRight(v: number) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int)) private privateWrong(v: string) {}
  @Args(PathVariable('v', Int)) protected protectedRight(v: number) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int)) protected protectedWrong(v: string) {}
  @Args(PathVariable('v', Int)) async asyncRight(v: number) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int)) async asyncWrong(v: string) {}
  @Args(RequestParam('v', Int, { required: false })) optional(v?: number) {}
  @Args(RequestParam('v', Int, { required: false })) initialised(v = 1) {}
  @Args(PathVariable('v', Int), PathVariable('w')) two(v: number, w: string) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int), PathVariable('w')) swapped(w: string, v: number) {}
  // @ts-expect-error
  @Args(PathVariable('v', Int)) undeclared(v: number, w: string) {}
  @Args(PathVariable('v', Int)) fieldRight = (v: number) => v;
  // @ts-expect-error
  @Args(PathVariable('v', Int)) fieldWrong = (v: string) => v;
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
