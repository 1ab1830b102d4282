// Compiled with the specs, never run: what the compiler accepts and refuses in the `strategies` option.
import { defineKind, dispatcher, type DispatcherOptions, type Plugin } from 'koa-webmvc';

interface Counter {
  count(text: string): number;
}
declare module 'koa-webmvc' {
  interface PluginKinds {
    Counter: Counter;
  }
}

const Greeter = defineKind<{ greet(name: string): string }>('Greeter', { requires: ['greet'] });
const Waver = defineKind<{ wave(): void }>('Waver');
const english = { greet: (name: string) => `Hello ${name}` };
const plugin = { name: 'acme', kinds: [Greeter], strategies: { Greeter: [english] } };
const annotated: Plugin = { name: 'acme', kinds: [Greeter], strategies: { Greeter: [english] } };
declare const options: DispatcherOptions;

export const accepted = [
  dispatcher(),
  dispatcher(options),
  dispatcher({ ...options, strategies: { Greeter: english } }),
  dispatcher({ plugins: [plugin], strategies: { Greeter: ['...', { name: 'a', greet: (name) => name.trim() }] } }),
  dispatcher({ plugins: [{ name: 'two', kinds: [Greeter, Waver] }], strategies: { Waver: { wave() {} } } }),
  dispatcher({
    plugins: [
      {
        ...plugin,
        strategies: { Greeter: { greet: () => '' }, HandlerInterceptor: { preHandle: (ctx) => ctx.secure } },
      },
    ],
    strategies: { Greeter: english },
  }),
  dispatcher({
    plugins: [plugin, 'other'],
    interceptors: [{ preHandle: (ctx) => ctx.secure }],
    strategies: { Other: {} },
  }),
  dispatcher({
    plugins: [plugin],
    interceptors: [{ preHandle: (ctx) => ctx.secure }],
    strategies: { Greeter: english },
  }),
  dispatcher(options satisfies Parameters<typeof dispatcher>[0]),
  dispatcher({ plugins: [annotated], strategies: { Greeter: english } }),
  dispatcher({ plugins: ['acme'], strategies: { Greeter: english } }),
  dispatcher({ config: ['app.properties'], strategies: { Greeter: english } }),
  dispatcher({ plugins: [plugin], config: 'a', strategies: { Greeter: { greet: (name) => name.trim() } } }),
  dispatcher({ strategies: { Kind: ['...', Greeter], Greeter: english } }),
  dispatcher({
    strategies: { Counter: { count: (text) => text.length }, HandlerInterceptor: { preHandle: (ctx) => ctx.secure } },
  }),
  dispatcher({ plugins: [{ name: 'inline', strategies: { HandlerInterceptor: { preHandle: (ctx) => ctx.secure } } }] }),
];

// @ts-expect-error -- not a greeter
void dispatcher({ plugins: [plugin], strategies: { Greeter: [{ greet: 5 }] } });
// @ts-expect-error -- not a counter, although the plugin is only a name
void dispatcher({ plugins: ['acme'], strategies: { Counter: [english] } });
// @ts-expect-error -- not an interceptor
void dispatcher({ plugins: [plugin], strategies: { HandlerInterceptor: [{ preHandle: 5 }] } });
// @ts-expect-error -- no plugin could have brought this kind
void dispatcher({ strategies: { HandlerIntercepter: [] } });
// @ts-expect-error -- no such option
void dispatcher({ plugins: [plugin], controlers: [] });
// @ts-expect-error -- no such key of a plugin
void dispatcher({ plugins: [{ name: 'a', properties: {}, strategys: {} }] });
// @ts-expect-error -- no such method
defineKind<Counter>('Counter', { requires: ['cuont'] });
