using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace ActorMcmc.Reporting;

/// <summary>A plot in the pages' style, drawn by OxyPlot as SVG. Points that an axis cannot show are left out.</summary>
sealed partial class Chart
{
    // Okabe and Ito's colours, which colour-blind readers can tell apart.
    static readonly OxyColor[] Colours = [.. "#0072B2 #E69F00 #009E73 #CC79A7 #D55E00 #56B4E9 #444444 #B8A800".Split(' ').Select(OxyColor.Parse)];
    static readonly OxyColor Ink = OxyColor.Parse("#5F6B7A"), Rule = OxyColor.Parse("#B8C1CC");

    public Chart(string? x = null, string? y = null, bool logX = false, bool logY = false)
    {
        Model.Axes.Add(X = NewAxis(AxisPosition.Bottom, x, logX));
        Model.Axes.Add(Y = NewAxis(AxisPosition.Left, y, logY));
        (Y.MinimumPadding, Y.MaximumPadding) = (0.04, 0.04);
    }

    public PlotModel Model { get; } = new()
    {
        Culture = System.Globalization.CultureInfo.InvariantCulture,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 11,
        TextColor = Ink,
        Background = OxyColors.White,
        Padding = new(4, 6, 16, 4),
        PlotAreaBorderThickness = new(0),
    };

    public Axis X { get; }

    public Axis Y { get; }

    /// <summary>Colours are numbered from 0. A line with a title is listed in a legend.</summary>
    public Chart Line(IEnumerable<(double X, double Y)> points, int colour = 0, string? title = null, double thickness = 1.5, bool markers = false) =>
        Add(new LineSeries
        {
            ItemsSource = Shown(points),
            Title = title is null ? null : TextTable.Printable(title),
            Color = Colour(colour, thickness < 1.2 ? 0.8 : 1),
            LineStyle = colour / Colours.Length % 2 == 1 && title is not null ? LineStyle.Dash : LineStyle.Solid,
            StrokeThickness = thickness,
            MarkerType = markers ? MarkerType.Circle : MarkerType.None,
            MarkerFill = Colour(colour),
            MarkerSize = 2.5,
        });

    public Chart Band(IEnumerable<(double X, double Low, double High)> points, int colour = 0)
    {
        var area = new AreaSeries { Fill = Colour(colour, 0.2), Color = OxyColors.Transparent, Color2 = OxyColors.Transparent };
        foreach (var (x, low, high) in points.Where(point => Shows(point.X, point.Low) && Shows(point.X, point.High)))
        {
            area.Points.Add(new(x, low));
            area.Points2.Add(new(x, high));
        }
        return Add(area);
    }

    /// <summary>A filled histogram of equal bins from low to high.</summary>
    public Chart Histogram(double low, double high, double[] heights)
    {
        var area = new AreaSeries { Fill = Colour(0, 0.35), Color = Colour(0), Color2 = OxyColors.Transparent, StrokeThickness = 1, MinimumSegmentLength = 0 };
        area.Points.AddRange(Shown(Steps(low, high, heights)));
        Y.Minimum = 0;

        // A narrow range far from zero has long labels, and room for fewer.
        X.IntervalLength = double.MaxNumber(X.IntervalLength, 10 * (3 + Math.Log10(Math.Max(-low, high) / (high - low))));
        return Add(area);
    }

    /// <summary>Counts on a grid of cells, by x and then y; the darker, the more.</summary>
    public Chart Density((double Low, double High) x, (double Low, double High) y, double[,] counts)
    {
        Model.Axes.Add(new LinearColorAxis { Palette = OxyPalette.Interpolate(64, OxyColors.White, Colours[5], Colours[0], OxyColor.Parse("#0B2545")) });
        (X.Minimum, X.Maximum, Y.Minimum, Y.Maximum) = (x.Low, x.High, y.Low, y.High);
        return Add(new HeatMapSeries { X0 = x.Low, X1 = x.High, Y0 = y.Low, Y1 = y.High, Data = counts, Interpolate = false, CoordinateDefinition = HeatMapCoordinateDefinition.Edge });
    }

    /// <summary>A dashed line across the plot, at a value of x or of y.</summary>
    public Chart Guide(double x = double.NaN, double y = double.NaN)
    {
        if (double.IsFinite(x) || double.IsFinite(y))
            Model.Annotations.Add(new LineAnnotation { Type = double.IsFinite(x) ? LineAnnotationType.Vertical : LineAnnotationType.Horizontal, X = x, Y = y, Color = Ink });
        return this;
    }

    /// <summary>The outline of a histogram.</summary>
    public static IEnumerable<(double X, double Y)> Steps(double low, double high, double[] heights) =>
        Enumerable.Range(0, 2 * heights.Length).Select(i => (low + (high - low) * ((i + 1) / 2) / heights.Length, heights[i / 2]));

    /// <summary>A user's names belong in the caption: within a plot, OxyPlot reads ^{ and _{ as markup.</summary>
    public Html Figure(string? caption, int width, int height) =>
        $"<figure>{(caption is null ? Html.Empty : $"<figcaption>{caption}</figcaption>")}{Html.Raw(Svg(width, height))}</figure>";

    /// <summary>An SVG element that can stand alone in a file.</summary>
    public string Svg(int width, int height)
    {
        if (Model.Legends.Count == 0 && Model.Series.Any(series => series.Title is not null))
            Model.Legends.Add(new Legend { LegendPlacement = LegendPlacement.Outside, LegendPosition = LegendPosition.RightTop });
        var svg = SvgExporter.ExportToString(Model, width, height, isDocument: false, new WidestText());
        svg = Excess().Replace(svg[(svg.IndexOf("<svg", StringComparison.Ordinal) + "<svg".Length)..], "");

        // Every plot numbers its clipping paths from 1, and a page has one set of ids.
        var id = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(svg)), 0, 4);
        return Invariant($"<svg viewBox=\"0 0 {width} {height}\"") + svg.Replace("\"clipPath", $"\"c{id}-").Replace("(#clipPath", $"(#c{id}-");
    }

    static OxyColor Colour(int index, double opacity = 1) => OxyColor.FromAColor((byte)(255 * opacity), Colours[index % Colours.Length]);

    static Axis NewAxis(AxisPosition position, string? title, bool log)
    {
        Axis axis = log ? new LogarithmicAxis() : new LinearAxis();
        (axis.Position, axis.Title, axis.IntervalLength) = (position, title, position == AxisPosition.Left ? 32 : 56);
        (axis.AxislineStyle, axis.AxislineColor, axis.TicklineColor, axis.MinorTickSize, axis.MajorTickSize) = (LineStyle.Solid, Rule, Rule, 0, 4);
        axis.LabelFormatter = value => Tick(value, log ? value : axis.ActualMajorStep);
        return axis;
    }

    // Ticks keep the digits that tell them from their neighbours.
    static string Tick(double value, double step) =>
        step >= 1000 && Math.Abs(value) < Math.Min(1e12, 100 * step) ? (value < 0 ? "-" : "") + Figures.Short(Math.Abs(value))
        : Figures.Significant(Math.Abs(value) < step * 1e-6 ? 0 : value, step is >= 1e-4 and < 1e6 ? 12 : (int)Math.Clamp(Math.Log10(Math.Abs(value) / step) + 2, 2, 15));

    // Indentation, and the digits of a coordinate after its first decimal.
    [GeneratedRegex(@"(?<=>)\s+(?=<)|(?<=\d\.\d)\d+(?=[ ,""][^<>]*/>)")]
    private static partial Regex Excess();

    bool Shows(double x, double y) => double.IsFinite(x) && double.IsFinite(y) && (x > 0 || X is not LogarithmicAxis) && (y > 0 || Y is not LogarithmicAxis);

    List<DataPoint> Shown(IEnumerable<(double X, double Y)> points) => [.. points.Where(p => Shows(p.X, p.Y)).Select(p => new DataPoint(p.X, p.Y))];

    Chart Add(Series series)
    {
        Model.Series.Add(series);
        return this;
    }

    /// <summary>The reader's browser picks the font, so labels get the room that the widest common one, DejaVu Sans, needs.</summary>
    sealed class WidestText() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(0.64 * fontSize * text.Length, 1.2 * fontSize);
    }
}
