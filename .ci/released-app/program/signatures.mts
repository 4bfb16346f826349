// Uses of the release's types beyond a plain call: held in variables, taken apart, wrapped and replaced.
import { ActiveBaggage, Baggage, defineBag, Items, t, type ExtremeField } from 'baggage-plane';

declare module 'baggage-plane' {
  interface ExtremeField {
    readonly label?: string;
  }
}

const branchBytes: (maxBytes?: number) => Uint8Array = ActiveBaggage.branchBytes;
const set: (key: string, value: string | undefined) => void = Items.set;
const joinReply: (reply: Uint8Array | null | undefined) => void = ActiveBaggage.joinReply;

let joined = 0;
ActiveBaggage.branchBytes = (maxBytes?: number): Uint8Array => branchBytes(maxBytes);
Items.set = (key, value) => set(key, value?.toUpperCase());
ActiveBaggage.joinReply = (reply: Uint8Array | null | undefined): void => {
  joined++;
  joinReply(reply);
};
const double: Pick<typeof ActiveBaggage, 'joinReply'> = { joinReply() {} };
const nothing: ReturnType<typeof ActiveBaggage.joinReply> = double.joinReply(null);

type Format = 'http_headers' | 'text_map' | 'binary';
const { extract, inject } = Baggage;
const injectInto = inject<object>;
Baggage.extract = (format: Format, carrier?: object | null) => extract(format as 'text_map', carrier);
Baggage.inject = (context: Parameters<typeof inject>[0], format: Format, carrier?: object): never =>
  injectInto(context, format as 'text_map', carrier ?? {}) as never;

const definition = [7, { least: [0, t.min], most: [1, t.max] }] as const;
const { least, most } = defineBag(...definition).fields;
const again: Parameters<typeof defineBag> = [8, { most: [0, t.max] }];
defineBag(...again);
const extremes: ExtremeField[] = [least, most];

ActiveBaggage.run(null, () => {
  const replies = [3, 9].map((amount) =>
    ActiveBaggage.run(ActiveBaggage.branchBytes(), () => {
      for (const field of extremes) field.add(amount);
      return ActiveBaggage.replyBytes();
    }),
  );
  replies.forEach(ActiveBaggage.joinReply);
  Items.set('tenant', 'acme');
  const formats: ('http_headers' | 'text_map')[] = ['http_headers', 'text_map'];
  const tenants = formats.map((format) =>
    Items.getFrom(Baggage.extract(format, Baggage.inject(ActiveBaggage.get(), format)), 'tenant'),
  );
  const amounts: (number | undefined)[] = extremes.map((field) => field.get());
  console.log([joined, ...amounts, ...tenants, nothing].join());
});
