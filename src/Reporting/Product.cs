namespace ActorMcmc.Reporting;

static class Product
{
    public static string Version => typeof(Product).Assembly.GetName().Version!.ToString(3);
}
