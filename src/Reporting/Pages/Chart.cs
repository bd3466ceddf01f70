using System.Text;
using System.Text.RegularExpressions;
using ActorMcmc.Models;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using Axis = OxyPlot.Axes.Axis;

namespace ActorMcmc.Reporting;

/// <summary>A plot in the pages' style, drawn by OxyPlot as SVG. Points that an axis cannot show are left out.</summary>
sealed partial class Chart
{
    /// <summary>The share of an axis left empty at each end, so that no marker is cut.</summary>
    public const double AxisPadding = 0.04;

    // Lines thinner than this come in crowds, and are a little transparent so that each shows through the others.
    const double MinOpaqueThickness = 1.2;

    // The least pixels between ticks. Labels are wider than they are tall.
    const int TickSpacingY = 32, TickSpacingX = 56;

    // Okabe and Ito's colours, which colour-blind readers can tell apart.
    const string Palette = "#0072B2 #E69F00 #009E73 #CC79A7 #D55E00 #56B4E9 #444444 #B8A800";

    static readonly OxyColor[] Colours = [.. Palette.Split(' ').Select(OxyColor.Parse)];
    static readonly OxyColor TextColour = OxyColor.Parse("#5F6B7A"), AxisColour = OxyColor.Parse("#B8C1CC");
    static readonly OxyColor[] WhiteToNavy = [OxyColors.White, Colours[5], Colours[0], OxyColor.Parse("#0B2545")];

    public Chart(string? x = null, string? y = null, bool logX = false, bool logY = false)
    {
        Model.Axes.Add(X = NewAxis(AxisPosition.Bottom, x, logX));
        Model.Axes.Add(Y = NewAxis(AxisPosition.Left, y, logY));
        Y.MinimumPadding = Y.MaximumPadding = AxisPadding;
    }

    public PlotModel Model { get; } = new()
    {
        Culture = System.Globalization.CultureInfo.InvariantCulture,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 11,
        TextColor = TextColour,
        Background = OxyColors.White,
        Padding = new(4, 6, 16, 4),
        PlotAreaBorderThickness = new(0),
    };

    public Axis X { get; }

    public Axis Y { get; }

    /// <summary>Colours are numbered from 0. A line with a title is listed in a legend.</summary>
    public Chart Line(
        IEnumerable<(double X, double Y)> points,
        int colour = 0,
        string? title = null,
        double thickness = 1.5,
        bool markers = false) =>
        Add(new LineSeries
        {
            ItemsSource = Shown(points),
            Title = title is null ? null : TextTable.Printable(title),
            Color = Colour(colour, thickness < MinOpaqueThickness ? 0.8 : 1),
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
        var area = new AreaSeries
        {
            Fill = Colour(0, 0.35),
            Color = Colour(0),
            Color2 = OxyColors.Transparent,
            StrokeThickness = 1,
            MinimumSegmentLength = 0,
        };
        area.Points.AddRange(Shown(Steps(low, high, heights)));
        Y.Minimum = 0;

        // A narrow range far from zero has long labels, and room for fewer.
        const int pixelsPerDigit = 10;
        var labelDigits = 3 + Math.Log10(Math.Max(-low, high) / (high - low));
        X.IntervalLength = double.MaxNumber(X.IntervalLength, pixelsPerDigit * labelDigits);
        return Add(area);
    }

    /// <summary>
    /// A histogram that stands on a circle, for a square figure. Its bins go anticlockwise from the right, and so do the labels.
    /// </summary>
    /// <param name="heights">Of equal bins over the whole circle.</param>
    /// <param name="labels">For evenly spaced places.</param>
    /// <param name="mark">The place of a dashed line, as a share of the circle.</param>
    public Chart Ring(double[] heights, string[] labels, double mark)
    {
        // As shares of the plot's half-width.
        const double radius = 0.6, labelRadius = 0.42;
        static DataPoint At(double turns, double distance) =>
            new(distance * double.CosPi(2 * turns), distance * double.SinPi(2 * turns));

        var area = new AreaSeries { Fill = Colour(0, 0.35), Color = Colour(0), Color2 = AxisColour, StrokeThickness = 1 };
        var tallest = heights.Max();
        foreach (var (turns, height) in Steps(0, 1, heights).Append((0, heights[0])))
        {
            area.Points.Add(At(turns, radius + (1 - radius) * height / tallest));
            area.Points2.Add(At(turns, radius));
        }
        foreach (var (i, label) in labels.Index())
        {
            Model.Annotations.Add(new TextAnnotation
            {
                Text = label,
                TextPosition = At((double)i / labels.Length, labelRadius),
                TextVerticalAlignment = VerticalAlignment.Middle,
                StrokeThickness = 0,
            });
        }
        X.Minimum = Y.Minimum = -1 - AxisPadding;
        X.Maximum = Y.Maximum = 1 + AxisPadding;
        X.IsAxisVisible = Y.IsAxisVisible = false;
        Model.Padding = new(0);
        DataPoint[] ray = [At(mark, radius), At(mark, 1 + AxisPadding)];
        var dashed = new LineSeries { ItemsSource = ray, Color = TextColour, LineStyle = LineStyle.Dash, StrokeThickness = 1 };
        return Add(area).Add(dashed);
    }

    /// <summary>Counts on a grid of cells, by x and then y; the darker, the more.</summary>
    public Chart Density((double Low, double High) x, (double Low, double High) y, double[,] counts)
    {
        Model.Axes.Add(new LinearColorAxis { Palette = OxyPalette.Interpolate(64, WhiteToNavy) });
        (X.Minimum, X.Maximum) = x;
        (Y.Minimum, Y.Maximum) = y;
        return Add(new HeatMapSeries
        {
            X0 = x.Low,
            X1 = x.High,
            Y0 = y.Low,
            Y1 = y.High,
            Data = counts,
            Interpolate = false,
            CoordinateDefinition = HeatMapCoordinateDefinition.Edge,
        });
    }

    /// <summary>A dashed line across the plot, at a value of x or of y.</summary>
    public Chart Guide(double x = double.NaN, double y = double.NaN)
    {
        var direction = double.IsFinite(x) ? LineAnnotationType.Vertical : LineAnnotationType.Horizontal;
        if (double.IsFinite(x) || double.IsFinite(y))
            Model.Annotations.Add(new LineAnnotation { Type = direction, X = x, Y = y, Color = TextColour });
        return this;
    }

    /// <summary>The outline of a histogram.</summary>
    public static IEnumerable<(double X, double Y)> Steps(double low, double high, double[] heights)
    {
        for (var bin = 0; bin < heights.Length; bin++)
        {
            yield return (Edge(bin), heights[bin]);
            yield return (Edge(bin + 1), heights[bin]);
        }

        double Edge(int bin) => low + (high - low) * bin / heights.Length;
    }

    /// <summary>A user's names belong in the caption: within a plot, OxyPlot reads ^{ and _{ as markup.</summary>
    public Html Figure(string? caption, int width, int height)
    {
        Html heading = caption is null ? Html.Empty : $"<figcaption>{caption}</figcaption>";
        return $"<figure>{heading}{Html.Raw(Svg(width, height))}</figure>";
    }

    /// <summary>An SVG element that can stand alone in a file.</summary>
    public string Svg(int width, int height)
    {
        if (Model.Legends.Count == 0 && Model.Series.Any(series => series.Title is not null))
            Model.Legends.Add(new Legend { LegendPlacement = LegendPlacement.Outside, LegendPosition = LegendPosition.RightTop });
        var svg = SvgExporter.ExportToString(Model, width, height, isDocument: false, new WidestText());
        svg = Excess().Replace(svg[(svg.IndexOf("<svg", StringComparison.Ordinal) + "<svg".Length)..], "");

        // Every plot numbers its clipping paths from 1, and a page has one set of ids.
        var id = Convert.ToHexStringLower(ManagedSha256.HashData(Encoding.UTF8.GetBytes(svg)), 0, 4);
        svg = svg.Replace("\"clipPath", $"\"c{id}-").Replace("(#clipPath", $"(#c{id}-");
        return Invariant($"<svg viewBox=\"0 0 {width} {height}\"") + svg;
    }

    static OxyColor Colour(int index, double opacity = 1) =>
        OxyColor.FromAColor((byte)(255 * opacity), Colours[index % Colours.Length]);

    static Axis NewAxis(AxisPosition position, string? title, bool log)
    {
        Axis axis = log ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = title;
        axis.IntervalLength = position == AxisPosition.Left ? TickSpacingY : TickSpacingX;
        axis.AxislineStyle = LineStyle.Solid;
        axis.AxislineColor = axis.TicklineColor = AxisColour;
        axis.MinorTickSize = 0;
        axis.MajorTickSize = 4;
        axis.LabelFormatter = value => Tick(value, log ? value : axis.ActualMajorStep);
        return axis;
    }

    // Ticks keep the digits that tell them from their neighbours.
    static string Tick(double value, double step)
    {
        var size = Math.Abs(value);
        var threeDigitsSuffice = step >= 1000 && size < Math.Min(1e12, 100 * step);
        if (threeDigitsSuffice)
            return (value < 0 ? "-" : "") + Figures.Short(size);
        var isRoundedZero = size < step * 1e-6;
        var needsNoExponent = step is >= 1e-4 and < 1e6;
        var digits = needsNoExponent ? 12 : (int)Math.Clamp(Math.Log10(size / step) + 2, 2, Figures.MaxDigits);
        return Figures.Significant(isRoundedZero ? 0 : value, digits);
    }

    // Indentation, and the digits of a coordinate after its first decimal.
    [GeneratedRegex(@"(?<=>)\s+(?=<)|(?<=\d\.\d)\d+(?=[ ,""][^<>]*/>)")]
    private static partial Regex Excess();

    static bool Shows(Axis axis, double value) => double.IsFinite(value) && (value > 0 || axis is not LogarithmicAxis);

    bool Shows(double x, double y) => Shows(X, x) && Shows(Y, y);

    List<DataPoint> Shown(IEnumerable<(double X, double Y)> points) =>
        [.. points.Where(point => Shows(point.X, point.Y)).Select(point => new DataPoint(point.X, point.Y))];

    Chart Add(Series series)
    {
        Model.Series.Add(series);
        return this;
    }

    /// <summary>
    /// The reader's browser picks the font, so labels get the room that the widest common one, DejaVu Sans, needs.
    /// </summary>
    sealed class WidestText() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(0.64 * fontSize * text.Length, 1.2 * fontSize);
    }
}
