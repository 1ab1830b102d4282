import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { context, propagation, SpanKind, trace } from '@opentelemetry/api';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { eventually } from '../../support/serve.js';

class OnDemandReader extends MetricReader {
  protected override async onForceFlush() {}
  protected override async onShutdown() {}
}

/** Runs the real SDK and its HTTP instrumentation during the enclosing `describe`. */
export function useSdk() {
  const exporter = new InMemorySpanExporter();
  let instrumentation: HttpInstrumentation;
  let reader: MetricReader;

  before(() => {
    const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
    provider.register();
    instrumentation = new HttpInstrumentation({ disableOutgoingRequestInstrumentation: true });
    instrumentation.setTracerProvider(provider);
    // The instrumentation patches the module when it is next required.
    createRequire(import.meta.url)('node:http');
  });
  beforeEach(() => {
    exporter.reset();
    instrumentation.setMeterProvider(new MeterProvider({ readers: [(reader = new OnDemandReader())] }));
  });
  after(() => {
    for (const each of [instrumentation, trace, context, propagation]) each.disable();
  });

  return {
    /** The spans of the one request since the last call. */
    spans: async () => {
      const find = () => exporter.getFinishedSpans().find(({ kind }) => kind === SpanKind.SERVER);
      await eventually(() => assert.ok(find(), 'no server span has ended'));
      const server = find()!;
      const inner = exporter.getFinishedSpans().filter((span) => span !== server);
      exporter.reset();
      return { server, inner, handler: inner.findLast((span) => span.instrumentationScope.name === 'koa-webmvc')! };
    },
    /** The route, status and count of each series of the request duration. */
    durations: async () => {
      const { scopeMetrics } = (await reader.collect()).resourceMetrics;
      return scopeMetrics
        .flatMap(({ metrics }) => metrics)
        .filter(({ descriptor }) => descriptor.name === 'http.server.request.duration')
        .flatMap(({ dataPoints }): { attributes: any; value: any }[] => dataPoints)
        .map(({ attributes, value }) => [
          attributes['http.route'],
          attributes['http.response.status_code'],
          value.count,
        ]);
    },
  };
}
