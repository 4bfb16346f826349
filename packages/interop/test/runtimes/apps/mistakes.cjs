// Settings that `configure` refuses on every runtime.
const MISTAKES = [
  'reply=true',
  { maxBytes: -1 },
  { maxBytes: 'many' },
  { maxReplyBytes: 1.5 },
  { reply: 'perhaps' },
  { replyTo: 3 },
  { accept: 7 },
  { sendTo: '10.0.0.0/99' },
  { sendTo: 'private *.example.com' },
  { sendTo: ['http://example.com'] },
  { service: '' },
  { serverTiming: 'a*b' },
  { provider: 7 },
  { baggage: { reply: 1, maxBytes: null } },
];

/** What `configure` throws for each. */
exports.errorsOf = (configure) =>
  MISTAKES.map((mistake) => {
    try {
      configure(mistake);
      return 'accepted';
    } catch (error) {
      return `${error.name}: ${error.message}`;
    }
  });
