using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Stan;

/// <summary>An S-expression, the form in which stanc prints a program: an atom, or a list in brackets.</summary>
sealed partial class Node
{
    Node(string? atom, List<Node> items) => (Atom, Items) = (atom, items);

    /// <summary>As it was printed, with any quotes; null for a list.</summary>
    public string? Atom { get; }

    public List<Node> Items { get; }

    /// <summary>Which variant it is: the atom, or else the list's first.</summary>
    public string Head => Atom ?? this[0].Atom ?? throw Unknown();

    /// <summary>An atom without its quotes. Its escapes are OCaml's, in which \195 is a byte of UTF-8.</summary>
    public string Text => Atom is ['"', .. var quoted, '"']
        ? Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(Escape().Replace(quoted, Unescaped)))
        : Atom ?? throw Unknown();

    /// <summary>What an expression or a statement does, without its type or place.</summary>
    public Node Pattern => this["pattern"];

    /// <summary>The content of an option, which is printed as a list of one item or none.</summary>
    public Node? Optional => Items.FirstOrDefault();

    public Node this[int index] => index < Items.Count ? Items[index] : throw Unknown();

    /// <summary>A record's field, which is printed as a list of its name and its value.</summary>
    public Node this[string field] => Find(field)?[1] ?? throw Unknown();

    /// <exception cref="UnsupportedException">The text is not one S-expression.</exception>
    public static Node Parse(string text)
    {
        var open = new Stack<Node>([new Node(null, [])]);
        foreach (var token in Token().EnumerateMatches(text))
        {
            if (text[token.Index] == ')')
            {
                if (open.Count == 1)
                    throw Unknown();
                open.Pop();
                continue;
            }
            var node = new Node(text[token.Index] == '(' ? null : text.Substring(token.Index, token.Length), []);
            open.Peek().Items.Add(node);
            if (node.Atom is null)
                open.Push(node);
        }
        return open.Count == 1 && open.Peek().Items is [var only] ? only : throw Unknown();
    }

    public static Node Quoted(string text)
    {
        var characters = Encoding.UTF8.GetBytes(text).Select(code =>
            code is < (byte)' ' or > (byte)'~' or (byte)'"' or (byte)'\\' ? Invariant($"\\{code:D3}") : $"{(char)code}");
        return new($"\"{string.Concat(characters)}\"", []);
    }

    public static UnsupportedException Unknown() =>
        new("stanc's output has a form that this version of ActorMcmc does not know") { IsPlaced = true };

    /// <summary>A record's field with its name; null if it has none.</summary>
    public Node? Find(string field) => Items.Find(item => item.Items is [var name, _] && name.Atom == field);

    /// <summary>This node and all within it.</summary>
    public IEnumerable<Node> Descendants() => Items.SelectMany(item => item.Descendants()).Prepend(this);

    public override string ToString() => AppendTo(new()).ToString();

    static string Unescaped(Match escape) => escape.Value[1] switch
    {
        'n' => "\n",
        't' => "\t",
        '\r' or '\n' => "",
        >= '0' and <= '9' => $"{(char)byte.Parse(escape.ValueSpan[1..], provider: null)}",
        var itself => $"{itself}",
    };

    [GeneratedRegex("""[()]|"(?:[^"\\]|\\.)*"|[^\s()"]+""", RegexOptions.Singleline)]
    private static partial Regex Token();

    [GeneratedRegex(@"\\(?:\d{3}|\r?\n\s*|\D)")]
    private static partial Regex Escape();

    StringBuilder AppendTo(StringBuilder text)
    {
        if (Atom is not null)
            return text.Append(Atom);
        text.Append('(');
        foreach (var (index, item) in Items.Index())
            item.AppendTo(index > 0 ? text.Append(' ') : text);
        return text.Append(')');
    }
}
