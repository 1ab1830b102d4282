// Compiled, never run. Each declaration stands before a parameter that can hold its value, and one that cannot.
import type { Context } from 'koa';
import {
  Arg,
  CookieValue,
  Ctx,
  type HttpEntity,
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
  routes,
  SessionAttribute,
  Value,
} from 'koa-webmvc';
import { Color, Length, NewItem, Sku, SoldOut, Tenant } from './shared.js';

const table = routes();

table.get('/', [PathVariable('v')], (v: string) => v);
// @ts-expect-error
table.get('/', [PathVariable('v')], (v: number) => v);
table.get('/', [PathVariable('v', Int)], (v: number) => v);
// @ts-expect-error
table.get('/', [PathVariable('v', Int)], (v: string) => v);
table.get('/', [PathVariable()], (v: Record<string, string>) => v);
// @ts-expect-error
table.get('/', [PathVariable()], (v: string) => v);
table.get('/', [MatrixVariable('v', [Int], { pathVar: 'car' })], (v: number[]) => v);
// @ts-expect-error
table.get('/', [MatrixVariable('v', [Int], { pathVar: 'car' })], (v: number) => v);
table.get('/', [RequestParam('v', Number)], (v: number) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Number)], (v: bigint) => v);
table.get('/', [RequestParam('v', BigInt)], (v: bigint) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', BigInt)], (v: number) => v);
table.get('/', [RequestParam('v', Boolean)], (v: boolean) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Boolean)], (v: true) => v);
table.get('/', [RequestParam('v', Date)], (v: Date) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Date)], (v: string) => v);
table.get('/', [RequestParam('v', [String])], (v: readonly string[]) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', [String])], (v: number[]) => v);
table.get('/', [RequestParam('v', { required: false })], (v: string | undefined) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', { required: false })], (v: string) => v);
table.get('/', [RequestParam('v', Int, { required: false })], (v: number | undefined) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Int, { required: false })], (v: number) => v);
table.get('/', [RequestParam('v', Int, { required: true, description: 'A count' })], (v: number) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Int, { required: true, description: 'A count' })], (v: undefined) => v);
table.get('/', [RequestParam('v', { default: 'a' })], (v: string) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', { default: 'a' })], (v: 'a') => v);
table.get('/', [RequestParam('v', [Int], { default: [] })], (v: number[]) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', [Int], { default: [] })], (v: never[]) => v);
table.get('/', [RequestParam('v', Color)], (v: 'red' | 'blue') => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Color)], (v: 'red') => v);
table.get('/', [RequestParam('v', Length)], (v: number) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Length)], (v: string) => v);
table.get('/', [RequestParam('v', Sku)], (v: Sku) => v);
// @ts-expect-error
table.get('/', [RequestParam('v', Sku)], (v: string) => v);
table.get('/', [RequestHeader('v', Int)], (v: number | string) => v);
// @ts-expect-error
table.get('/', [RequestHeader('v', Int)], (v: 1 | 2) => v);
table.get('/', [CookieValue('v')], (v: unknown) => v);
// @ts-expect-error
table.get('/', [CookieValue('v')], (v: boolean) => v);
table.get('/', [Value('${v}', Int)], (v: number) => v);
// @ts-expect-error
table.get('/', [Value('${v}', Int)], (v: string) => v);
table.get('/', [RequestAttribute('v')], (v: unknown) => v);
// @ts-expect-error
table.get('/', [RequestAttribute('v')], (v: string) => v);
table.get('/', [SessionAttribute('v', NewItem)], (v: NewItem) => v);
// @ts-expect-error
table.get('/', [SessionAttribute('v', NewItem)], (v: Sku) => v);
table.get('/', [RequestPart('v')], (v: File) => v);
// @ts-expect-error
table.get('/', [RequestPart('v')], (v: string) => v);
table.get('/', [RequestPart('v', [File])], (v: File[]) => v);
// @ts-expect-error
table.get('/', [RequestPart('v', [File])], (v: File) => v);
table.get('/', [RequestBody()], (v: unknown) => v);
// @ts-expect-error
table.get('/', [RequestBody()], (v: NewItem) => v);
table.get('/', [RequestBody(NewItem)], (v: { name?: string }) => v);
// @ts-expect-error
table.get('/', [RequestBody(NewItem)], (v: NewItem & { id: number }) => v);
table.get('/', [RequestBody(NewItem, { required: false })], (v: NewItem | undefined) => v);
// @ts-expect-error
table.get('/', [RequestBody(NewItem, { required: false })], (v: NewItem) => v);
table.get('/', [RequestBody(Uint8Array)], (v: Uint8Array) => v);
// @ts-expect-error
table.get('/', [RequestBody(Uint8Array)], (v: string) => v);
table.get('/', [RequestEntity(String)], (v: HttpEntity<string>) => v);
// @ts-expect-error
table.get('/', [RequestEntity(String)], (v: HttpEntity<number>) => v);
table.get('/', [ModelAttribute('v', NewItem)], (v: NewItem) => v);
// @ts-expect-error
table.get('/', [ModelAttribute('v', NewItem)], (v: string) => v);
table.get('/', [Principal(NewItem)], (v: NewItem) => v);
// @ts-expect-error
table.get('/', [Principal(NewItem)], (v: string) => v);
table.get('/', [Arg(Model)], (v: Model) => v);
// @ts-expect-error
table.get('/', [Arg(Model)], (v: Sku) => v);
table.get('/', [Arg(AbortSignal)], (v: AbortSignal) => v);
// @ts-expect-error
table.get('/', [Arg(AbortSignal)], (v: Model) => v);
table.get('/', [Arg(NewItem)], (v: NewItem) => v);
// @ts-expect-error
table.get('/', [Arg(NewItem)], (v: Sku) => v);
table.get('/', [Arg('v', Int)], (v: number) => v);
// @ts-expect-error
table.get('/', [Arg('v', Int)], (v: string) => v);
table.get('/', [Ctx()], (v: Context) => v);
// @ts-expect-error
table.get('/', [Ctx()], (v: Model) => v);
table.get('/', [Tenant()], (v: string) => v);
// @ts-expect-error
table.get('/', [Tenant()], (v: number) => v);

// Parameter types are inferred.
table.get('/', [PathVariable('v', Int), PathVariable('w')], async (v, w) => v.toFixed() + w.trim());
// @ts-expect-error
table.get('/', [PathVariable('v', Int)], (v) => v.trim());
// @ts-expect-error
table.get('/', [RequestParam('v', Int, { required: false })], (v) => v.toFixed());
table.exceptionHandler(SoldOut, (error) => error.message);
table.initBinder([], (binder) => binder.disallowFields('role'));

// A parameter without a declaration.
// @ts-expect-error
table.get('/', (v: number) => v);
// @ts-expect-error
table.get('/', [PathVariable('v', Int)], (v: number, w: string) => v + w);

// Options.
// @ts-expect-error
RequestParam('v', Int, { default: '1' });
// @ts-expect-error
RequestParam('v', { default: 1 });
// @ts-expect-error
RequestParam('v', Color, { default: 'green' });
// @ts-expect-error
RequestParam('v', { requierd: false });
// @ts-expect-error
RequestParam('v', { pathVar: 'car' });
// @ts-expect-error
RequestParam(Int);
// @ts-expect-error
RequestBody('name');
