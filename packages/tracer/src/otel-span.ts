import type {
  Attributes,
  AttributeValue,
  Exception,
  HrTime,
  Link,
  Span,
  SpanContext,
  SpanStatus,
  TimeInput,
} from '@opentelemetry/api';
import { opentracing } from './opentracing';
import { toAttributes, toHrTime, toOtelContext } from './otel-values';
import type { FinishedSpan, SpanLog } from './span-record';

interface TimedEvent {
  name: string;
  time: HrTime;
  attributes: Attributes;
  droppedAttributesCount: number;
}

/** The values of `SpanKind` by the `span.kind` tag. */
const KINDS: readonly unknown[] = ['internal', 'server', 'client', 'producer', 'consumer'];
const UNSET = 0;
const ERROR = 2;
const SCOPE = { name: 'baggage-plane' };

/** A finished span as the SDK's `ReadableSpan`, of 2.x and 3.x. A processor may write to it until `onEnd`. */
export class OtelSpan implements Span {
  name: string;
  readonly kind: number;
  readonly parentSpanContext: SpanContext | undefined;
  readonly startTime: HrTime;
  readonly endTime: HrTime;
  readonly duration: HrTime;
  status: SpanStatus;
  readonly attributes: Attributes;
  readonly links: Link[];
  readonly events: TimedEvent[];
  readonly resource: object;
  readonly instrumentationScope = SCOPE;
  readonly droppedAttributesCount = 0;
  readonly droppedEventsCount = 0;
  readonly droppedLinksCount = 0;
  ended = false;
  /** Its own property, since processors copy spans by spreading them. */
  readonly spanContext: () => SpanContext;

  constructor(span: FinishedSpan, resource: object) {
    const { references, tags } = span;
    const context = toOtelContext({ ...span, sampled: true, random: references.at(0)?.random });
    const kind = KINDS.indexOf(tags[opentracing.Tags.SPAN_KIND]);
    const failed = tags.error === true || tags.error === 'true';
    this.name = span.operationName;
    this.kind = Math.max(kind, 0);
    this.spanContext = () => context;
    this.parentSpanContext = references.length === 0 ? undefined : toOtelContext(references[0]);
    this.startTime = toHrTime(span.startTime);
    this.endTime = toHrTime(span.finishTime);
    this.duration = toHrTime(span.finishTime - span.startTime);
    this.attributes = toAttributes(tags);
    if (kind >= 0) delete this.attributes[opentracing.Tags.SPAN_KIND];
    if (failed) delete this.attributes.error;
    this.links = references
      .filter(({ type }, at) => at > 0 || type !== opentracing.REFERENCE_CHILD_OF)
      .map((parent) => ({
        context: toOtelContext(parent),
        attributes: { 'opentracing.ref_type': parent.type },
      }));
    this.events = span.logs.map(toEvent);
    const cause = this.events.findLast(({ name }) => name === 'exception')?.attributes['exception.message'];
    this.status = failed
      ? { code: ERROR, ...(typeof cause === 'string' && { message: cause }) }
      : { code: UNSET };
    this.resource = resource;
  }

  setAttribute(key: string, value: AttributeValue): this {
    return this.setAttributes({ [key]: value });
  }

  setAttributes(attributes: Attributes): this {
    if (!this.ended) Object.assign(this.attributes, toAttributes(attributes));
    return this;
  }

  addEvent(name: string, second?: Attributes | TimeInput, third?: TimeInput): this {
    const [attributes, time] = isTime(second) ? [{}, second] : [second ?? {}, third ?? this.endTime];
    const at = Array.isArray(time) ? time : toHrTime(Number(time));
    if (!this.ended) {
      this.events.push({ name, time: at, attributes: toAttributes(attributes), droppedAttributesCount: 0 });
    }
    return this;
  }

  addLink(link: Link): this {
    return this.addLinks([link]);
  }

  addLinks(links: Link[]): this {
    if (!this.ended) this.links.push(...links);
    return this;
  }

  setStatus(status: SpanStatus): this {
    if (!this.ended) this.status = { ...status };
    return this;
  }

  updateName(name: string): this {
    if (!this.ended) this.name = name;
    return this;
  }

  recordException(exception: Exception, time?: TimeInput): void {
    const fields = typeof exception === 'string' ? { message: exception } : { 'error.object': exception };
    this.addEvent('exception', exceptionAttributes(fields), time);
  }

  isRecording(): boolean {
    return !this.ended;
  }

  /** Its end time is already set. */
  end(): void {}
}

function isTime(value: unknown): value is TimeInput {
  return typeof value === 'number' || Array.isArray(value) || value instanceof Date;
}

function toEvent({ timestamp, fields }: SpanLog): TimedEvent {
  const { event, ...others } = fields;
  const time = toHrTime(timestamp);
  if (event === 'error') {
    return { name: 'exception', time, attributes: exceptionAttributes(others), droppedAttributesCount: 0 };
  }
  const [name, rest] = typeof event === 'string' ? [event, others] : ['log', fields];
  return { name, time, attributes: toAttributes(rest), droppedAttributesCount: 0 };
}

/** The error object is read only when the log has no message: it would bring back what `redact` took out. */
function exceptionAttributes(fields: Record<string, unknown>): Attributes {
  const { 'error.object': error, 'error.kind': kind, message, stack, ...others } = fields;
  const thrown = message === undefined ? (Object(error) as Partial<Error>) : undefined;
  return toAttributes({
    ...others,
    'exception.type': kind ?? thrown?.name,
    'exception.message': message ?? thrown?.message,
    'exception.stacktrace': stack ?? thrown?.stack,
  });
}
